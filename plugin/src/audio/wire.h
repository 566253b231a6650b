// All that the audio thread shares with the backend's thread. Nothing here locks, allocates or waits.
#pragma once

#include <juce_audio_basics/juce_audio_basics.h>

namespace nachklang {

/** Counts samples through the life of an instance. A stream is known by the place at which it began. */
using Place = juce::int64;

/** Stereo frames, for one writer and one reader. */
class SampleRing {
public:
    static constexpr int capacity = 1 << 18;

    bool hasRoom(int count) const { return written + count - read <= capacity; }

    template <typename Sample>
    void write(const Sample* left, const Sample* right, int count) {
        const Place start = written;
        const auto copy = [&](Frame* to, int from, int until) {
            for (int index = from; index < until; ++index)
                *to++ = {float(left[index]), float(right[index])};
        };
        const int first = std::min(count, capacity - int(slot(start)));
        copy(&frames[slot(start)], 0, first);
        copy(frames.data(), first, count);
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

/** For one writer and one reader. */
class DetectionQueue {
public:
    bool push(const Detection& detection) {
        if (pushed - popped == capacity)
            return false;
        items[pushed % capacity] = detection;
        ++pushed;
        return true;
    }
    const Detection* front() const { return pushed == popped ? nullptr : &items[popped % capacity]; }
    void pop() { ++popped; }

private:
    static constexpr size_t capacity = 4096;
    std::array<Detection, capacity> items{};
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
    std::atomic<Place> streamStart{0};
    std::atomic<double> sampleRate{0};
    std::atomic<float> gainDb{0};
    std::atomic<bool> streaming{false}, bouncing{false};

    // To the audio thread.
    DetectionQueue detections;
    Meters meters;
    std::atomic<bool> online{false};
    /** A change asks for a new stream, and for the end of every note. */
    std::atomic<unsigned> epoch{0};
};

static_assert(std::atomic<Place>::is_always_lock_free && std::atomic<double>::is_always_lock_free);

} // namespace nachklang
