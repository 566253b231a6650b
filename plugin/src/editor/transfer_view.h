// The notes that pass through, each with its velocity in and out, and the curve of the last key.
#pragma once

#include "editor/theme.h"
#include "transfer/passing.h"
#include "transfer/table.h"

namespace nachklang {

class TransferView final : public juce::Component {
public:
    struct Scene {
        std::vector<PassingNotes::Strike> strikes;
        size_t strikeCount = 0;
        /** Null if velocities pass unchanged. */
        std::shared_ptr<const TransferTable> table;
        int strengthPercent = 0;
        /** Why they do. */
        juce::String reason;
    };

    TransferView();
    void show(Scene newest);
    void paint(juce::Graphics& graphics) override;

private:
    void drawCurve(juce::Graphics& graphics, Area area) const;
    void drawStrikes(juce::Graphics& graphics, Area area) const;

    Scene scene;
};

} // namespace nachklang
