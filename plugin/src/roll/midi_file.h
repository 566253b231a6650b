// What was heard, as a standard MIDI file.
#pragma once

#include "backend/link.h"

namespace nachklang {

/** The project's roll begins at the project's start, and has its tempo. The live one begins just before its first note.
    It waits for the refined pedal, so it is not for the audio thread. The channel counts from 1.
    Gives no bytes if no note has been heard. */
juce::MemoryBlock heardAsMidi(Link& link, History::Which which, int channel, const juce::String& name,
                              double patienceS);

} // namespace nachklang
