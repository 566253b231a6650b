// The last seconds of what was heard, for the editor.
#pragma once

#include <algorithm>
#include <deque>
#include <optional>

namespace nachklang {

struct History {
    static constexpr double lengthS = 8;

    struct Note {
        int pitch;
        /** From 0 (pp) to 1 (ff). */
        float dynamic;
        double onsetS;
        std::optional<double> releaseS;
    };
    struct PedalPoint {
        double timeS;
        float depth;
    };

    void advance(double stepS, float pedalDepth, double pedalAgeS) {
        nowS += stepS;
        pedal.push_back({nowS - pedalAgeS, pedalDepth});
        while (pedal.front().timeS < nowS - lengthS)
            pedal.pop_front();
        const auto isOld = [this](const Note& note) { return note.releaseS.value_or(nowS) < nowS - lengthS; };
        notes.erase(std::remove_if(notes.begin(), notes.end(), isOld), notes.end());
    }

    void release(int pitch, double ageS) {
        for (auto& note : notes)
            if (note.pitch == pitch && !note.releaseS)
                note.releaseS = nowS - ageS;
    }

    /** A string sounds on after its key's release for as long as the pedal is down. */
    double ringsUntil(const Note& note) const {
        const auto lift = std::find_if(pedal.begin(), pedal.end(), [&](const PedalPoint& point) {
            return point.timeS >= note.releaseS.value_or(nowS) && point.depth < 0.5f;
        });
        return lift == pedal.end() ? nowS : lift->timeS;
    }

    void letGo() {
        for (auto& note : notes)
            note.releaseS = note.releaseS.value_or(nowS);
    }

    /** This clock runs while sound is being heard. */
    double nowS = 0;
    std::deque<Note> notes;
    std::deque<PedalPoint> pedal;
    /** Of the loudest of the latest strikes. */
    float dynamic = 0;
};

} // namespace nachklang
