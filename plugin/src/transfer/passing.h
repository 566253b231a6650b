// The latest notes to pass through, which the audio thread leaves for the editor without waiting for it.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

class PassingNotes {
public:
    struct alignas(4) Strike {
        juce::uint8 pitch = 0, velocityIn = 0, velocityOut = 0, unused = 0;
    };

    void strike(int pitch, int velocityIn, int velocityOut) {
        strikes[count % capacity] = {juce::uint8(pitch), juce::uint8(velocityIn), juce::uint8(velocityOut)};
        ++count;
        down[size_t(pitch)] = true;
    }
    void release(int pitch) { down[size_t(pitch)] = false; }
    void releaseAll() { std::fill(down.begin(), down.end(), false); }

    size_t strikeCount() const { return count; }
    bool isDown(int pitch) const { return down[size_t(pitch)]; }
    /** The oldest first. */
    std::vector<Strike> latest() const {
        std::vector<Strike> found;
        const size_t end = count;
        // The other half may be written meanwhile.
        for (size_t index = end - std::min(end, capacity / 2); index < end; ++index)
            found.push_back(strikes[index % capacity]);
        return found;
    }

private:
    static constexpr size_t capacity = 256;
    std::array<std::atomic<Strike>, capacity> strikes{};
    std::array<std::atomic<bool>, 128> down{};
    std::atomic<size_t> count{0};
};

} // namespace nachklang
