// The detected notes and pedal that have gone out as MIDI, so that none is left hanging. Runs in the audio thread.
#pragma once

#include <bitset>

#include "audio/midi.h"
#include "audio/wire.h"

namespace nachklang {

class Voices {
public:
    struct Wanted {
        bool notes, pedal;
        /** Counted from 0. */
        int channel;
    };

    /** Call this first in a block. It ends whatever is no longer wanted, or as much of it as there is room for. */
    void settle(midi::Output& output, int sample, Wanted now);
    /** Whether `send` may be called. If not, the detection can wait for the next block. */
    bool isReady(const midi::Output& output) const { return settled && output.hasRoom(); }
    void send(midi::Output& output, int sample, const Detection& detection);

    /** The next `settle` ends everything. */
    void letGo() { lettingGo = true; }
    void forget() { *this = {}; }

private:
    Wanted wanted{};
    std::bitset<128> held;
    int pedal = 0, channel = 0;
    bool lettingGo = false, settled = true;
};

} // namespace nachklang
