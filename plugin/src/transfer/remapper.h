// Look up each message in the table, as `nachklang transfer` does in a file. Runs in the audio thread.
#pragma once

#include "audio/midi.h"
#include "transfer/table.h"

namespace nachklang {

class Remapper {
public:
    struct alignas(4) Strike {
        juce::uint8 pitch = 0, velocityIn = 0, velocityOut = 0, unused = 0;
    };

    /** Changes the values where they lie, so no message moves. With no table, none changes. */
    void process(midi::Output& output, const TransferTable* table, int strengthPercent);

    /** For the editor. Its velocities are 0 until a note has passed. */
    std::atomic<Strike> lastStrike{};

private:
    /** A CC88 that is waiting for the next note on its channel. */
    struct Prefix {
        int fraction = -1;
        /** Where its value lies in this block's data, or -1 if it left with an earlier block. */
        int offset = -1;
    };
    std::array<Prefix, 16> prefixes;
};

} // namespace nachklang
