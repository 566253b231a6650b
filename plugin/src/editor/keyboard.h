// The keyboard, with the keys that are sounding lit.
#pragma once

#include "editor/theme.h"

namespace nachklang {

class KeyboardView final : public juce::Component {
public:
    struct Light {
        float dynamic = 0, brightness = 0;

        bool operator==(const Light& other) const { return dynamic == other.dynamic && brightness == other.brightness; }
    };
    using Lights = std::array<Light, 128>;

    KeyboardView() { setOpaque(true); }
    void show(const Lights& newest);
    void paint(juce::Graphics& graphics) override;

private:
    Lights lights;
};

} // namespace nachklang
