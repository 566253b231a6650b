// Where Nachklang's Python might be.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

/** Gives every command that exists and would run `nachklang`, the likeliest first. */
std::vector<juce::StringArray> nachklangCommands();

} // namespace nachklang
