#include "editor/keyboard.h"

namespace nachklang {
namespace {

constexpr int lowestPitch = 21, highestPitch = 108, whiteKeyCount = 52;

/** The white keys first, as they are drawn. */
std::vector<std::pair<int, Area>> keyShapes(Area area) {
    std::vector<std::pair<int, Area>> whites, blacks;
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

void KeyboardView::show(const Lights& newest) {
    if (std::exchange(lights, newest) != newest)
        repaint();
}

void KeyboardView::paint(juce::Graphics& graphics) {
    graphics.fillAll(theme::ground);
    auto area = getLocalBounds().toFloat();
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
                         theme::blackKey, theme::font(std::min(0.68f * shape.getWidth(), 14.0f)));
    }
}

} // namespace nachklang
