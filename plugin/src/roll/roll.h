// Notes, pedal and tempo on a timeline that can be written over anywhere, in bounded memory.
#pragma once

#include <array>
#include <map>
#include <vector>

#include <juce_core/juce_core.h>

#include "roll/beat.h"

namespace nachklang {

using Span = juce::Range<double>;

class Roll {
public:
    /** Counts the times that the transport has started or jumped. */
    using Pass = int;

    struct Note {
        double onsetS, releaseS;
        int pitch, velocity;
        /** From 0 (pp) to 1 (ff). */
        float dynamic;
        Pass pass;
    };

    /** The pedal's value where nothing has been heard. */
    static constexpr int unheard = -1;
    static constexpr double pedalStepS = 0.005;

    /** Takes out what earlier passes began in a span. */
    void erase(Span span, Pass pass);
    void add(const Note& note);
    void setRelease(int pitch, double onsetS, double releaseS);
    void setPedal(Span span, int value);
    /** If the host's tempo is no longer what it was here, all that is known of it elsewhere is forgotten. */
    void add(const Beat& beat, Pass pass, bool beginsPass);
    void clear() { *this = {}; }

    bool hasNotes() const { return !pitches.isEmpty(); }
    /** All that has been heard lies in this. */
    Span extent() const;
    /** Those that began in the span or sound into it, page by page. */
    std::vector<Note> notesIn(Span span) const;
    /** Whether a key that was struck before this moment is still down, or held by the pedal. */
    bool rings(int pitch, double timeS) const;
    int pedalAt(double timeS) const;
    /** In order of time. */
    std::vector<Beat> beatsIn(Span span) const;

    /** Every note so far lies in this. */
    juce::Range<int> pitches;

private:
    // Two hours are kept, which takes about 5 MB, and can never take more than 60.
    static constexpr int cellsPerPage = 2000;
    static constexpr double pageS = cellsPerPage * pedalStepS, longestNoteS = 60;
    static constexpr size_t mostPages = 720, mostNotesPerPage = 1024, mostBeatsPerPage = 512;

    struct Page {
        Page() { pedal.fill(unheard); }

        std::vector<Note> notes;
        std::vector<std::pair<Beat, Pass>> beats;
        std::array<juce::int8, cellsPerPage> pedal;
        juce::int64 lastWritten = 0;
    };

    static int pageNumber(double timeS) { return int(std::floor(timeS / pageS)); }
    /** To make room, it drops the page that was heard longest ago. */
    Page& pageToWrite(int number);

    std::map<int, Page> pages;
    juce::int64 writes = 0;
};

} // namespace nachklang
