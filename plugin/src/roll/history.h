// What has been heard, put where it belongs: by the host's position while it plays, and on a roll apart while it
// stands. Times that are given here are on a clock that runs while sound is being heard.
#pragma once

#include <deque>

#include "roll/roll.h"

namespace nachklang {

class History {
public:
    enum Which { project, live };

    /** Ends what was being heard, and gives the time at which the next stream begins. */
    double beginStream();
    /** The transport is told of before the sound at that time is heard. */
    void follow(double timeS, bool jumped, bool playing, const Beat& beat);

    /** Call this for each frame, before its notes. Gives true if the pedal has got past a jump of the transport. */
    bool advance(double timeS, int pedal, double pedalTimeS);
    void strike(int pitch, int velocity, float noteDynamic, double onsetS);
    void release(int pitch, double releaseS);
    void letGo();
    /** Writes values of CC64 over the pedal that was heard at first. */
    void refine(double fromS, double stepS, const juce::MemoryBlock& values);
    void clear(Which which) { rolls[which].clear(); }

    const Roll& roll(Which which) const { return rolls[which]; }
    /** Where a roll was last written. The live one's waits when nobody plays. */
    double headS(Which which) const { return heads[which]; }

    struct Key {
        float dynamic = 0;
        double onsetS = -1e9, releaseS = -1e9;
        bool down = false;
    };
    std::array<Key, 128> keys;
    double nowS = 0;
    /** Of the loudest of the latest strikes. */
    float dynamic = 0;
    /** The roll that the transport or a note has last called attention to. */
    Which latest = project;
    bool isPlaying = false;
    /** The host's tempo as it is now. */
    Beat tempo;

private:
    /** From one jump of the transport to the next. */
    struct Passage {
        Span span;
        Which which;
        /** Takes a time to the roll's. */
        double offsetS;
        Roll::Pass pass;
    };
    const Passage* passageAt(double timeS) const;
    /** Calls back with each passage in a span, and with its part of the span on its roll's clock. */
    template <typename Visit>
    void visitPassages(Span span, Visit visit);
    void setRelease(int pitch, double releaseS);

    std::array<Roll, 2> rolls;
    std::array<double, 2> heads{};
    std::deque<Passage> passages;
    Roll::Pass passCount = 0, pedalPass = 0;
    double pedalUntilS = 0, lastActivityS = 0;

    /** Where the note of each key that is down lies. */
    struct Held {
        Roll::Pass pass = 0;
        double onsetS = 0;
    };
    std::array<Held, 128> held;
};

} // namespace nachklang
