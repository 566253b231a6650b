#include "editor/meters.h"

#include "editor/theme.h"

namespace nachklang {
namespace {

constexpr int lowestPitch = 21, highestPitch = 108, whiteKeyCount = 52;
constexpr float panelGap = 8, corner = 8;

juce::String depthName(int quarter) {
    constexpr const char* names[]{"up", "¼", "½", "¾", "full"};
    return juce::String::fromUTF8(names[quarter]);
}

juce::String markName(float dynamic) {
    constexpr const char* marks[]{"pp", "p", "mp", "mf", "f", "ff"};
    return marks[juce::jlimit(0, 5, juce::roundToInt(dynamic * 5))];
}

juce::Font musicalFont(float height) {
    return {juce::Font::getDefaultSerifFontName(), height, juce::Font::bold | juce::Font::italic};
}

void fillPanel(juce::Graphics& graphics, juce::Rectangle<float> area) {
    graphics.setColour(theme::panel);
    graphics.fillRoundedRectangle(area, corner);
}

/** The white keys first, as they are drawn. */
std::vector<std::pair<int, juce::Rectangle<float>>> keyShapes(juce::Rectangle<float> area) {
    std::vector<std::pair<int, juce::Rectangle<float>>> whites, blacks;
    const float step = area.getWidth() / whiteKeyCount;
    for (int pitch = lowestPitch; pitch <= highestPitch; ++pitch) {
        const float edge = area.getX() + step * float(whites.size());
        if (juce::MidiMessage::isMidiNoteBlack(pitch))
            blacks.emplace_back(pitch, area.withX(std::round(edge - 0.31f * step))
                                           .withSize(std::round(0.62f * step), std::round(0.62f * area.getHeight())));
        else
            whites.emplace_back(pitch, area.withLeft(std::round(edge)).withRight(std::round(edge + step) - 1));
    }
    whites.insert(whites.end(), blacks.begin(), blacks.end());
    return whites;
}

} // namespace

juce::String pitchName(int pitch) {
    return juce::MidiMessage::getMidiNoteName(pitch, true, true, 4);
}

MeterView::MeterView() {
    setOpaque(true);
    setTitle("Sustain pedal and loudness");
}

void MeterView::show(Scene newest) {
    const auto key = [](const Scene& each) {
        return std::tie(each.history.nowS, each.listening, each.headline, each.advice);
    };
    if (key(newest) != key(scene))
        repaint();
    scene = std::move(newest);
}

void MeterView::paint(juce::Graphics& graphics) {
    graphics.fillAll(theme::ground);
    auto area = getLocalBounds().toFloat();
    drawKeyboard(graphics, area.removeFromBottom(std::round(0.24f * area.getHeight())));
    area.removeFromBottom(panelGap / 2);
    auto side = area.removeFromLeft(std::round(std::max(0.17f * area.getWidth(), 130.0f)));
    drawLoudness(graphics, side.removeFromBottom(std::round(0.32f * side.getHeight())));
    drawGauge(graphics, side.withTrimmedBottom(panelGap));
    area.removeFromLeft(panelGap);
    fillPanel(graphics, area);
    scene.headline.isEmpty() ? drawHistory(graphics, area) : drawBanner(graphics, area);
}

void MeterView::drawGauge(juce::Graphics& graphics, Area area) const {
    fillPanel(graphics, area);
    const float word = std::min(0.28f * area.getWidth(), 0.18f * area.getHeight());
    const int lit = scene.listening ? juce::roundToInt(scene.pedalDepth * 4) : -1;
    theme::write(graphics, area.removeFromTop(26).withTrimmedTop(6), "Sustain pedal", theme::faint, 14.5f);
    theme::write(graphics, area.removeFromTop(word), lit < 0 ? juce::String::fromUTF8("–") : depthName(lit),
                 lit < 0 ? theme::line : theme::ink, {word, juce::Font::bold});

    const auto well = area.withTrimmedTop(12)
                          .withTrimmedBottom(17)
                          .withTrimmedLeft(0.33f * area.getWidth())
                          .withWidth(0.5f * area.getWidth());
    graphics.setColour(theme::ground);
    graphics.fillRoundedRectangle(well, 6);
    graphics.setColour(theme::pedal.withAlpha(scene.pedalDepth >= 0.5f ? 1 : 0.55f));
    graphics.fillRoundedRectangle(well.withHeight(std::max(scene.pedalDepth * well.getHeight(), 5.0f)), 6);
    for (int quarter = 0; quarter <= 4; ++quarter) {
        const float y = std::round(well.getY() + float(quarter) * well.getHeight() / 4);
        graphics.setColour(theme::ink.withAlpha(0.3f));
        if (quarter % 4)
            graphics.fillRect(well.withY(y).withHeight(1));
        theme::write(graphics, {area.getX(), y - 15, well.getX() - area.getX() - 8, 30}, depthName(quarter),
                     quarter == lit ? theme::ink : theme::faint,
                     {std::min(0.1f * area.getWidth(), 0.2f * well.getHeight()), int(quarter == lit)},
                     juce::Justification::centredRight);
    }
}

void MeterView::drawLoudness(juce::Graphics& graphics, Area area) const {
    fillPanel(graphics, area);
    theme::write(graphics, area.removeFromTop(24).withTrimmedTop(6), "Loudness", theme::faint, 14.5f);
    const auto foot = area.removeFromBottom(22).withTrimmedBottom(5);
    if (scene.loudnessSone <= 0) {
        theme::write(graphics, area, juce::String::fromUTF8("–"), theme::line, {area.getHeight(), juce::Font::bold});
        return;
    }
    const float dynamic = scene.history.dynamic;
    theme::write(graphics, area.translated(0, -2), markName(dynamic), theme::shade(dynamic),
                 musicalFont(std::min(0.88f * area.getHeight(), 0.4f * area.getWidth())));
    theme::write(graphics, foot, juce::String(scene.loudnessSone, 1) + " sone", theme::faint, 13.5f);
}

void MeterView::drawHistory(juce::Graphics& graphics, Area area) const {
    const auto& history = scene.history;
    auto legend = area.removeFromTop(28).withTrimmedTop(6).withTrimmedLeft(40).withTrimmedRight(10);
    theme::write(graphics, legend, "last " + juce::String(int(History::lengthS)) + " s", theme::faint, 13.0f,
                 juce::Justification::centredRight);
    for (int mark = 0; mark < 6; ++mark) {
        const float dynamic = float(mark) / 5;
        graphics.setColour(theme::shade(dynamic));
        graphics.fillRoundedRectangle(legend.removeFromLeft(18).withSizeKeepingCentre(18, 11), 3);
        theme::write(graphics, legend.removeFromLeft(48).withTrimmedLeft(5), markName(dynamic), theme::ink,
                     musicalFont(19), juce::Justification::centredLeft);
    }

    const auto plot = area.withTrimmedLeft(40).withTrimmedRight(10).withTrimmedTop(8).withTrimmedBottom(12);
    auto notes = plot;
    const auto pedal = notes.removeFromBottom(std::round(0.2f * plot.getHeight()));
    notes.removeFromBottom(14);
    const float rowHeight = notes.getHeight() / (highestPitch - lowestPitch + 1);
    const auto xOf = [&](double timeS) {
        return plot.getRight() - float((history.nowS - timeS) / History::lengthS) * plot.getWidth();
    };
    const auto yOf = [&](int pitch) { return notes.getBottom() - (float(pitch - lowestPitch) + 0.5f) * rowHeight; };
    const auto rule = [&](float y, const juce::String& name) {
        graphics.setColour(theme::line);
        graphics.fillRect(plot.withY(std::round(y)).withHeight(1));
        theme::write(graphics, {area.getX(), y - 8, 34, 16}, name, theme::faint, 12.5f,
                     juce::Justification::centredRight);
    };
    for (int pitch = 24; pitch <= highestPitch; pitch += 12)
        rule(yOf(pitch), pitchName(pitch));
    rule(pedal.getY(), depthName(0));
    rule(pedal.getBottom(), depthName(4));

    const juce::Graphics::ScopedSaveState saved(graphics);
    graphics.reduceClipRegion(plot.expanded(0, 4).toNearestInt());
    const float thickness = std::max(1.6f * rowHeight, 4.0f);
    for (const auto& note : history.notes) {
        const float left = xOf(note.onsetS), right = xOf(note.releaseS.value_or(history.nowS));
        const float ringing = xOf(history.ringsUntil(note)) - right;
        graphics.setColour(theme::shade(note.dynamic).withAlpha(0.35f));
        graphics.fillRect(right, std::round(yOf(note.pitch)) - 1, std::max(ringing, 0.0f), 2.0f);
        graphics.setColour(theme::shade(note.dynamic));
        graphics.fillRect(left, std::round(yOf(note.pitch) - thickness / 2), std::max(right - left, 5.0f), thickness);
    }
    if (history.pedal.empty())
        return;
    juce::Path curve;
    curve.startNewSubPath(xOf(history.pedal.front().timeS), pedal.getY());
    for (const auto& point : history.pedal)
        curve.lineTo(xOf(point.timeS), pedal.getY() + point.depth * pedal.getHeight());
    curve.lineTo(pedal.getRight(), curve.getCurrentPosition().y);
    curve.lineTo(pedal.getTopRight());
    graphics.setColour(theme::pedal);
    graphics.fillPath(curve);
}

void MeterView::drawBanner(juce::Graphics& graphics, Area area) const {
    juce::AttributedString text;
    text.setJustification(juce::Justification::centred);
    text.setLineSpacing(4);
    text.append(scene.headline + "\n", {22, juce::Font::bold}, theme::ink);
    text.append("\n" + scene.advice, 15.0f, theme::faint);
    text.draw(graphics, area.reduced(24, 8));
}

void MeterView::drawKeyboard(juce::Graphics& graphics, Area area) const {
    // Even a staccato note stays lit for a while.
    constexpr double litS = 0.35, fadeS = 0.6;
    struct Light {
        float dynamic = 0, brightness = 0;
    };
    std::array<Light, 128> lights;
    const double nowS = scene.history.nowS;
    for (const auto& note : scene.history.notes) {
        const double sinceS = nowS - std::max(note.releaseS.value_or(nowS), note.onsetS + litS);
        if (scene.listening && sinceS < fadeS)
            lights[size_t(note.pitch)] = {note.dynamic, sinceS <= 0 ? 1 : 0.6f * float(1 - sinceS / fadeS)};
    }

    const auto bars = area.removeFromTop(std::round(0.3f * area.getHeight())).withTrimmedBottom(3);
    for (const auto& [pitch, shape] : keyShapes(area)) {
        const bool black = juce::MidiMessage::isMidiNoteBlack(pitch);
        graphics.setColour(black ? theme::blackKey : theme::whiteKey);
        graphics.fillRect(shape);
        if (const auto [dynamic, brightness] = lights[size_t(pitch)]; brightness > 0) {
            graphics.setColour(theme::shade(dynamic).withAlpha(brightness));
            graphics.fillRect(black ? shape.reduced(1, 0).withTrimmedBottom(1) : shape);
            // The bar says by its height what the key says by its colour.
            const float width = area.getWidth() / 100, height = (0.15f + 0.85f * dynamic) * bars.getHeight();
            graphics.fillRect(shape.getCentreX() - width / 2, bars.getBottom() - height, width, height);
        }
        if (pitch % 12 == 0)
            theme::write(graphics, shape.withTop(shape.getBottom() - 16).expanded(4, 0), pitchName(pitch),
                         theme::blackKey, std::min(0.68f * shape.getWidth(), 14.0f));
    }
}

} // namespace nachklang
