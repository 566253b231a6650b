// The dark look of the app, and its words for keys, dynamics and the pedal.
#pragma once

#include <juce_gui_basics/juce_gui_basics.h>

namespace nachklang {

using Area = juce::Rectangle<float>;

juce::String pitchName(int pitch);
/** From 0 (pp) to 1 (ff). */
juce::String markName(float dynamic);
/** From 0 (up) to 4 (full). */
juce::String depthName(int quarter);

} // namespace nachklang

namespace nachklang::theme {

inline const juce::Colour ground{0xff101218}, panel{0xff1a1d27}, line{0xff313647}, ink{0xffeef0f6}, faint{0xff9aa1b5},
    pedal{0xff38bdc9}, warning{0xffffb020}, whiteKey{0xffc4c8d4}, blackKey{0xff14161d};

/** From 0 (pp) to 1 (ff). */
juce::Colour shade(float dynamic);

constexpr float panelGap = 8;

juce::Font font(float height, int style = juce::Font::plain);
juce::Font musicalFont(float height);

void fillPanel(juce::Graphics& graphics, Area area);
void drawBanner(juce::Graphics& graphics, Area area, const juce::String& headline, const juce::String& advice);
void write(juce::Graphics& graphics, Area area, const juce::String& text, juce::Colour colour, const juce::Font& font,
           juce::Justification justification = juce::Justification::centred);

class Look final : public juce::LookAndFeel_V4 {
public:
    Look();

    juce::Font getTextButtonFont(juce::TextButton&, int) override { return font(textHeight); }
    juce::Font getComboBoxFont(juce::ComboBox&) override { return font(textHeight); }
    juce::Font getPopupMenuFont() override { return font(textHeight); }
    void drawComboBox(juce::Graphics&, int width, int height, bool, int, int, int, int, juce::ComboBox&) override;
    void positionComboBoxText(juce::ComboBox& box, juce::Label& label) override;

    static constexpr float textHeight = 14.5f;
};

} // namespace nachklang::theme
