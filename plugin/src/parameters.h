// What a host can automate and read. Projects refer to these by id, so an id or a range never changes.
#pragma once

#include <juce_audio_processors/juce_audio_processors.h>

namespace nachklang {

struct Parameters {
    /** Adds them to the processor, which owns them. */
    explicit Parameters(juce::AudioProcessor& processor);

    /** Those that a project saves: all but the meters. */
    std::array<juce::RangedAudioParameter*, 6> controls() const;

    juce::AudioParameterBool& bypass;
    juce::AudioParameterInt& strengthPercent;
    juce::AudioParameterBool& sendPedal;
    juce::AudioParameterBool& sendNotes;
    juce::AudioParameterInt& midiChannel;
    juce::AudioParameterFloat& gainDb;

    juce::AudioParameterFloat& pedalDepth;
    juce::AudioParameterFloat& loudnessSone;
    juce::AudioParameterFloat& listening;
};

} // namespace nachklang
