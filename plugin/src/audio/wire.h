// All that the audio thread shares with the backend's thread. Nothing here locks, allocates or waits.
#pragma once

#include <juce_audio_basics/juce_audio_basics.h>

#include "roll/beat.h"

namespace nachklang {

/** Counts samples through the life of an instance. A stream is known by the place at which it began. */
using Place = juce::int64;

/** Stereo frames, for one writer and one reader. */
class SampleRing {
public:
    static constexpr int capacity = 1 << 18;

    bool hasRoom(int count) const { return written + count - read <= capacity; }

    /** A single channel goes to both sides. Any beyond the second are added to the left and the right in turn. */
    template <typename Sample>
    void write(const Sample* const* channels, int channelCount, int from, int count) {
        const Place start = written;
        const Sample *left = channels[0] + from, *right = channels[channelCount > 1] + from;
        for (int index = 0; index < count; ++index)
            frames[slot(start + index)] = {float(left[index]), float(right[index])};
        for (int channel = 2; channel < channelCount; ++channel)
            for (int index = 0; index < count; ++index) {
                auto& frame = frames[slot(start + index)];
                (channel % 2 ? frame.right : frame.left) += float(channels[channel][from + index]);
            }
        written.store(start + count, std::memory_order_release);
    }

    juce::MemoryBlock readUntil(Place end) {
        const Place start = read;
        const auto count = size_t(end - start), first = std::min(count, capacity - slot(start));
        juce::MemoryBlock block(&frames[slot(start)], first * sizeof(Frame));
        block.append(frames.data(), (count - first) * sizeof(Frame));
        read = end;
        return block;
    }

    std::atomic<Place> written{0}, read{0};

private:
    struct Frame {
        float left, right;
    };
    static size_t slot(Place place) { return size_t(place) % capacity; }

    std::vector<Frame> frames = std::vector<Frame>(capacity);
};

struct Detection {
    enum Kind { strike, release, pedal };

    /** The end of the sound that made it known. */
    Place at;
    Kind kind;
    int pitch, value;
};

/** Where the host's transport was at a place. */
struct Mark {
    Place at;
    /** Whether it has started, stopped or moved since the last mark, rather than run on. */
    bool jumped, playing;
    Beat beat;
};

/** For one writer and one reader. */
template <typename Item, size_t capacity>
class Queue {
public:
    bool push(const Item& item) {
        if (pushed - popped == capacity)
            return false;
        items[pushed % capacity] = item;
        ++pushed;
        return true;
    }
    const Item* front() const { return pushed == popped ? nullptr : &items[popped % capacity]; }
    void pop() { ++popped; }

private:
    std::array<Item, capacity> items{};
    std::atomic<size_t> pushed{0}, popped{0};
};

struct Meters {
    std::atomic<float> pedalDepth{0}, loudnessSone{0};
    std::atomic<bool> listening{false};
    /** Set after the others, and cleared by an audio thread that tells the host. */
    std::atomic<bool> moved{false};
};

struct Wire {
    // From the audio thread.
    SampleRing ring;
    Queue<Mark, 1024> marks;
    std::atomic<Place> streamStart{0};
    std::atomic<double> sampleRate{0};
    std::atomic<float> gainDb{0};
    std::atomic<bool> streaming{false}, bouncing{false};

    // To the audio thread.
    Queue<Detection, 4096> detections;
    Meters meters;
    std::atomic<bool> online{false};
    /** A change asks for a new stream, and for the end of every note. */
    std::atomic<unsigned> epoch{0};
};

static_assert(std::atomic<Place>::is_always_lock_free && std::atomic<double>::is_always_lock_free);

} // namespace nachklang
