// The pedal gauge and the loudness.
#pragma once

#include "editor/theme.h"

namespace nachklang {

class MeterView final : public juce::Component {
public:
    struct Scene {
        bool listening = false;
        float pedalDepth = 0, loudnessSone = 0, dynamic = 0;
    };

    MeterView();
    void show(const Scene& newest);
    void paint(juce::Graphics& graphics) override;

private:
    void drawGauge(juce::Graphics& graphics, Area area) const;
    void drawLoudness(juce::Graphics& graphics, Area area) const;

    Scene scene;
};

} // namespace nachklang
