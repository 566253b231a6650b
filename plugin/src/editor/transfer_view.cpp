#include "editor/transfer_view.h"

namespace nachklang {
namespace {

constexpr float axisWidth = 36, titleHeight = 30, footHeight = 54;

float heightOf(int velocity, Area plot) {
    return plot.getBottom() - float(velocity) / 127 * plot.getHeight();
}

/** Both panels have the same scale of velocities, side by side. Gives the area inside the axes. */
Area drawPlot(juce::Graphics& graphics, Area area, const juce::String& title) {
    theme::fillPanel(graphics, area);
    theme::write(graphics, area.removeFromTop(titleHeight).reduced(12, 0), title, theme::ink, theme::font(14.5f),
                 juce::Justification::centredLeft);
    const auto plot =
        area.withTrimmedLeft(axisWidth).withTrimmedRight(14).withTrimmedTop(8).withTrimmedBottom(footHeight);
    for (const int velocity : {0, 32, 64, 96, 127}) {
        const float y = std::round(heightOf(velocity, plot));
        graphics.setColour(theme::line);
        graphics.fillRect(plot.withY(y).withHeight(1));
        theme::write(graphics, {area.getX(), y - 8, axisWidth - 6, 16}, juce::String(velocity), theme::faint,
                     theme::font(12.5f), juce::Justification::centredRight);
    }
    return plot;
}

/** A ring where the velocity was, and a dot where it went. */
void drawMove(juce::Graphics& graphics, float x, PassingNotes::Strike strike, Area plot) {
    const juce::Point from(x, heightOf(strike.velocityIn, plot)), to(x, heightOf(strike.velocityOut, plot));
    graphics.setColour(theme::faint);
    graphics.drawLine({from, to}, 1.5f);
    graphics.setColour(theme::panel);
    graphics.fillEllipse(Area(9, 9).withCentre(from));
    graphics.setColour(theme::faint);
    graphics.drawEllipse(Area(9, 9).withCentre(from), 1.5f);
    graphics.setColour(theme::shade(float(strike.velocityOut) / 127));
    graphics.fillEllipse(Area(10, 10).withCentre(to));
}

} // namespace

TransferView::TransferView() {
    setOpaque(true);
    setTitle("Velocities in and out");
}

void TransferView::show(Scene newest) {
    const auto key = [](const Scene& each) {
        return std::tie(each.strikeCount, each.table, each.strengthPercent, each.reason);
    };
    if (key(newest) != key(scene))
        repaint();
    scene = std::move(newest);
}

void TransferView::paint(juce::Graphics& graphics) {
    graphics.fillAll(theme::ground);
    auto area = getLocalBounds().toFloat();
    drawCurve(graphics, area.removeFromLeft(std::round(std::min(area.getHeight(), 0.36f * area.getWidth()))));
    drawStrikes(graphics, area.withTrimmedLeft(theme::panelGap));
}

void TransferView::drawCurve(juce::Graphics& graphics, Area area) const {
    constexpr int middleC = 60;
    const int pitch = scene.strikes.empty() ? middleC : scene.strikes.back().pitch;
    const auto plot = drawPlot(graphics, area, "Velocity out on " + pitchName(pitch));
    const auto xOf = [&](int velocity) { return plot.getX() + float(velocity) / 127 * plot.getWidth(); };
    for (const int velocity : {0, 32, 64, 96, 127})
        theme::write(graphics, {xOf(velocity) - 20, plot.getBottom() + 5, 40, 16}, juce::String(velocity), theme::faint,
                     theme::font(12.5f));
    theme::write(graphics, plot.withY(plot.getBottom() + 24).withHeight(18), "Velocity in", theme::faint,
                 theme::font(13.5f));

    constexpr float dashes[]{4, 4};
    graphics.setColour(theme::faint.withAlpha(0.6f));
    graphics.drawDashedLine({plot.getBottomLeft(), plot.getTopRight()}, dashes, 2);
    juce::Path curve;
    for (int played = 1; played <= 127; ++played) {
        const int sent = scene.table ? scene.table->velocity(pitch, played, scene.strengthPercent) : played;
        const juce::Point point(xOf(played), heightOf(sent, plot));
        played == 1 ? curve.startNewSubPath(point) : curve.lineTo(point);
    }
    graphics.setColour(theme::pedal);
    graphics.strokePath(curve, juce::PathStrokeType(2, juce::PathStrokeType::curved));
    if (!scene.strikes.empty())
        drawMove(graphics, xOf(scene.strikes.back().velocityIn), scene.strikes.back(), plot);
}

void TransferView::drawStrikes(juce::Graphics& graphics, Area area) const {
    if (scene.strikes.empty()) {
        theme::fillPanel(graphics, area);
        return theme::drawBanner(graphics, area, "No MIDI has come in",
                                 "Put Nachklang on a MIDI track, before the instrument, and play.\n" + scene.reason);
    }
    const auto plot = drawPlot(graphics, area, scene.reason.isEmpty() ? "The latest notes" : scene.reason);
    constexpr float columnWidth = 31, rowHeight = 15;
    const auto cell = [&](float x, int row) {
        return Area(x, plot.getBottom() + 6 + float(row) * rowHeight, columnWidth, rowHeight);
    };
    theme::write(graphics, cell(area.getX(), 1), "in", theme::faint, theme::font(12.5f),
                 juce::Justification::centredRight);
    theme::write(graphics, cell(area.getX(), 2), "out", theme::ink, theme::font(12.5f),
                 juce::Justification::centredRight);
    const size_t count = std::min(scene.strikes.size(), size_t(plot.getWidth() / columnWidth));
    float x = plot.getX();
    for (auto strike = scene.strikes.end() - std::ptrdiff_t(count); strike != scene.strikes.end();
         ++strike, x += columnWidth) {
        drawMove(graphics, x + columnWidth / 2, *strike, plot);
        theme::write(graphics, cell(x, 0), pitchName(strike->pitch), theme::faint, theme::font(12.5f));
        theme::write(graphics, cell(x, 1), juce::String(strike->velocityIn), theme::faint, theme::font(13));
        theme::write(graphics, cell(x, 2), juce::String(strike->velocityOut), theme::ink,
                     theme::font(13, juce::Font::bold));
    }
}

} // namespace nachklang
