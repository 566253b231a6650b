// How the backend is doing.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

struct BackendStatus {
    enum State { starting, ready, missing, failed };

    State state = starting;
    /** Nachklang's version when it is ready, and the cause when it has failed. */
    juce::String detail;
    juce::StringArray pianos;
};

} // namespace nachklang
