// Stands between a VST3 host and JUCE, which gives silence if a block has other channels than the host arranged.
// Ardour 7.3 arranges a mono track as mono, and then sends two channels.
#pragma once

#include <juce_audio_processors/juce_audio_processors.h>

namespace nachklang {

class Vst3Buses {
public:
    explicit Vst3Buses(juce::AudioProcessor& processor);
    ~Vst3Buses();

    /** Answers `VST3ClientExtensions::queryIAudioProcessor`. */
    int32_t query(const char* interfaceId, void** object);

private:
    class Adapter;
    std::unique_ptr<Adapter> adapter;
};

} // namespace nachklang
