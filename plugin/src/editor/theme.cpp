#include "editor/theme.h"

namespace nachklang {

juce::String depthName(int quarter) {
    constexpr const char* names[]{"up", "¼", "½", "¾", "full"};
    return juce::String::fromUTF8(names[quarter]);
}

juce::String markName(float dynamic) {
    constexpr const char* marks[]{"pp", "p", "mp", "mf", "f", "ff"};
    return marks[juce::jlimit(0, 5, juce::roundToInt(dynamic * 5))];
}

juce::String pitchName(int pitch) {
    return juce::MidiMessage::getMidiNoteName(pitch, true, true, 4);
}

} // namespace nachklang

namespace nachklang::theme {

juce::Colour shade(float dynamic) {
    constexpr juce::uint32 stops[]{0xff4459d8, 0xff8a5bd6, 0xffc75fb4, 0xfff0757a, 0xfffca343, 0xfff8e33c};
    const float place = juce::jlimit(0.0f, 1.0f, dynamic) * 5;
    const int below = std::min(int(place), 4);
    return juce::Colour(stops[below]).interpolatedWith(juce::Colour(stops[below + 1]), place - float(below));
}

juce::Font font(float height, int style) {
#if JUCE_MAJOR_VERSION >= 8
    return juce::FontOptions(height, style);
#else
    return {height, style};
#endif
}

juce::Font musicalFont(float height) {
    auto serif = font(height, juce::Font::bold | juce::Font::italic);
    serif.setTypefaceName(juce::Font::getDefaultSerifFontName());
    return serif;
}

void fillPanel(juce::Graphics& graphics, Area area) {
    constexpr float corner = 8;
    graphics.setColour(panel);
    graphics.fillRoundedRectangle(area, corner);
}

void drawBanner(juce::Graphics& graphics, Area area, const juce::String& headline, const juce::String& advice) {
    juce::AttributedString text;
    text.setJustification(juce::Justification::centred);
    text.setLineSpacing(4);
    text.append(headline + "\n", font(22, juce::Font::bold), ink);
    text.append("\n" + advice, font(15), faint);
    text.draw(graphics, area.reduced(24, 8));
}

void write(juce::Graphics& graphics, Area area, const juce::String& text, juce::Colour colour, const juce::Font& font,
           juce::Justification justification) {
    graphics.setColour(colour);
    graphics.setFont(font);
    graphics.drawText(text, area, justification);
}

Look::Look() : LookAndFeel_V4({ground, panel, panel, line, ink, pedal, ground, pedal, ink}) {
    setColour(juce::Slider::backgroundColourId, line);
    setColour(juce::Slider::textBoxOutlineColourId, juce::Colours::transparentBlack);
    setColour(juce::ScrollBar::thumbColourId, faint.withAlpha(0.5f));
    setColour(juce::TooltipWindow::backgroundColourId, line);
    setColour(juce::TooltipWindow::textColourId, ink);
}

void Look::drawComboBox(juce::Graphics& graphics, int width, int height, bool, int, int, int, int,
                        juce::ComboBox& box) {
    const auto area = juce::Rectangle<int>(width, height).toFloat().reduced(0.5f);
    graphics.setColour(panel);
    graphics.fillRoundedRectangle(area, 6);
    graphics.setColour(box.hasKeyboardFocus(true) ? pedal : line);
    graphics.drawRoundedRectangle(area, 6, 1);
    juce::Path arrow;
    const float x = area.getRight() - 13, y = area.getCentreY();
    arrow.addTriangle(x - 4, y - 2, x + 4, y - 2, x, y + 3);
    graphics.setColour(box.isEnabled() ? faint : line);
    graphics.fillPath(arrow);
}

void Look::positionComboBoxText(juce::ComboBox& box, juce::Label& label) {
    label.setBounds(box.getLocalBounds().withTrimmedLeft(3).withTrimmedRight(18));
    label.setFont(font(textHeight));
    label.setMinimumHorizontalScale(0.9f);
}

} // namespace nachklang::theme
