// The bytes that pass between the plugin and its backend, as engine/nachklang/plugin_backend/protocol.py describes
// them.
#pragma once

#include <optional>

#include "json.h"

namespace nachklang {

constexpr int protocolVersion = 1;

struct Message {
    juce::var fields;
    juce::MemoryBlock data;

    bool is(const char* kind) const { return fields["kind"].toString() == kind; }
};

struct Outbox {
    void post(Fields fields, const juce::MemoryBlock& data = {});
    /** Sound should stay in its ring while the backend is this far behind. */
    bool isFull() const { return bytes.size() > (1 << 22); }

    std::string bytes;
};

struct Inbox {
    /** Gives the next whole message. */
    std::optional<Message> take();

    std::string bytes;
    /** Whether something has come that is no message. */
    bool garbled = false;
};

} // namespace nachklang
