// Where Nachklang keeps its files, and where its Python might be.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

/** The same folder as `home()` in engine/nachklang/system/storage.py. */
juce::File dataFolder();

/** Gives every command that exists and would run `nachklang`, the likeliest first. */
std::vector<juce::StringArray> nachklangCommands();

} // namespace nachklang
