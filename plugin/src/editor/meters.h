// The pedal gauge, the loudness, the history and the keyboard.
#pragma once

#include <juce_gui_basics/juce_gui_basics.h>

#include "history.h"

namespace nachklang {

class MeterView final : public juce::Component {
public:
    struct Scene {
        History history;
        bool listening = false;
        float pedalDepth = 0, loudnessSone = 0;
        /** These cover the history. */
        juce::String headline, advice;
    };

    MeterView();
    void show(Scene newest);
    void paint(juce::Graphics& graphics) override;

private:
    using Area = juce::Rectangle<float>;

    void drawGauge(juce::Graphics& graphics, Area area) const;
    void drawLoudness(juce::Graphics& graphics, Area area) const;
    void drawHistory(juce::Graphics& graphics, Area area) const;
    void drawBanner(juce::Graphics& graphics, Area area) const;
    void drawKeyboard(juce::Graphics& graphics, Area area) const;

    Scene scene;
};

juce::String pitchName(int pitch);

} // namespace nachklang
