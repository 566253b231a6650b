// MIDI messages, and adding them to the host's buffer without making it grow.
#pragma once

#include <juce_audio_basics/juce_audio_basics.h>

namespace nachklang::midi {

constexpr int noteOff = 0x80, noteOn = 0x90, control = 0xB0;
constexpr int sustain = 64, velocityPrefix = 88, allNotesOff = 123;
constexpr int drumChannel = 9;

class Output {
public:
    Output(juce::MidiBuffer& hostBuffer, bool bouncing) : buffer(hostBuffer), mayAllocate(bouncing) {}

    bool hasRoom() const { return mayAllocate || buffer.data.size() + eventBytes <= reservedBytes; }

    /** It goes after any other message at the same sample. */
    void add(int sample, int status, int number, int value) {
        const juce::uint8 bytes[]{juce::uint8(status), juce::uint8(number), juce::uint8(value)};
        buffer.addEvent(bytes, 3, sample);
    }

    /** It goes just before the message whose bytes begin at `offset` in the buffer's data. */
    void insertBefore(int offset, int status, int number, int value) {
        juce::uint8 event[eventBytes];
        std::copy_n(buffer.data.begin() + offset - headerBytes, headerBytes, event);
        event[headerBytes] = juce::uint8(status);
        event[headerBytes + 1] = juce::uint8(number);
        event[headerBytes + 2] = juce::uint8(value);
        buffer.data.insertArray(offset - headerBytes, event, eventBytes);
    }

    juce::MidiBuffer& buffer;

    /** A time and a length stand before each message. */
    static constexpr int headerBytes = sizeof(juce::int32) + sizeof(juce::uint16), eventBytes = headerBytes + 3;

private:
    /** The least that JUCE's wrappers set aside. */
    static constexpr int reservedBytes = 2048;
    const bool mayAllocate;
};

} // namespace nachklang::midi
