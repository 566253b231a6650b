// The dark look of the app, from gui/nachklang_gui/theme.py.
#pragma once

#include <juce_gui_basics/juce_gui_basics.h>

namespace nachklang::theme {

inline const juce::Colour ground{0xff101218}, panel{0xff1a1d27}, line{0xff313647}, ink{0xffeef0f6}, faint{0xff9aa1b5},
    pedal{0xff38bdc9}, warning{0xffffb020}, whiteKey{0xffc4c8d4}, blackKey{0xff14161d};

/** From 0 (pp) to 1 (ff). */
juce::Colour shade(float dynamic);

void write(juce::Graphics& graphics, juce::Rectangle<float> area, const juce::String& text, juce::Colour colour,
           const juce::Font& font, juce::Justification justification = juce::Justification::centred);

class Look final : public juce::LookAndFeel_V4 {
public:
    Look();

    juce::Font getTextButtonFont(juce::TextButton&, int) override { return textHeight; }
    juce::Font getComboBoxFont(juce::ComboBox&) override { return textHeight; }
    juce::Font getPopupMenuFont() override { return textHeight; }
    void drawComboBox(juce::Graphics&, int width, int height, bool, int, int, int, int, juce::ComboBox&) override;
    void positionComboBoxText(juce::ComboBox& box, juce::Label& label) override;

    static constexpr float textHeight = 14.5f;
};

} // namespace nachklang::theme
