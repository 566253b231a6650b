// Where the host is playing. Runs in the audio thread.
#pragma once

#include <juce_audio_basics/juce_audio_basics.h>

#include "roll/beat.h"

namespace nachklang {

class Transport {
public:
    /** Call this first in a block. */
    void follow(const juce::AudioPlayHead* playHead, int blockLength, double sampleRate);

    bool isPlaying() const { return playing; }
    /** At the block's first sample. */
    const Beat& beat() const { return now; }
    /** Whether it has started, stopped or moved since the last block, rather than run on. */
    bool hasJumped() const { return jumped; }
    /** Whether it has started, or gone back while playing. */
    bool hasRestarted() const { return restarted; }

private:
    Beat now;
    double lastLengthS = 0;
    bool playing = false, jumped = false, restarted = false;
};

} // namespace nachklang
