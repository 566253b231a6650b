// Look up each message in the table, as `nachklang transfer` does in a file. Runs in the audio thread.
#pragma once

#include "audio/midi.h"
#include "transfer/passing.h"
#include "transfer/table.h"

namespace nachklang {

class Remapper {
public:
    struct Block {
        int length;
        double sampleRate;
    };

    /** Changes the values where they lie, so no message moves. With no table, none changes. */
    void process(midi::Output& output, const TransferTable* table, int strengthPercent, Block block);

    PassingNotes passing;

private:
    /** A CC88, which is a prefix if the next note on its channel comes soon enough. */
    struct Prefix {
        int fraction = -1;
        /** Where its value lies in this block's data, or -1 if it left with an earlier block. */
        int offset = -1;
        juce::int64 sample = 0;

        bool reaches(juce::int64 noteSample, double sampleRate) const;
    };
    std::array<Prefix, 16> prefixes;
    juce::int64 blockStart = 0;
};

} // namespace nachklang
