// The audio thread's side of listening: copy the sound out, and turn what comes back into MIDI.
// Only a bounce waits, since there the host waits for us and no event may be late.
#pragma once

#include "audio/transport.h"
#include "audio/voices.h"
#include "backend/link.h"

namespace nachklang {

class Listener {
public:
    struct Block {
        double sampleRate;
        int channelCount;
        float gainDb;
        bool bypassed, bouncing;
        Voices::Wanted wanted;
        const Transport& transport;
    };

    explicit Listener(Link& backendLink) : link(backendLink), wire(backendLink.wire) {}

    /** The next block begins a new stream. Any thread may ask. */
    void restart() { restartAsked = true; }

    template <typename Sample>
    void process(const juce::AudioBuffer<Sample>& audio, midi::Output& output, const Block& block) {
        prepare(block);
        const int length = audio.getNumSamples();
        for (int start = 0; start < length; start += longestPiece) {
            const int count = std::min(length - start, longestPiece);
            const bool streaming = keepStream(block, count);
            voices.settle(output, start, block.wanted);
            const Place blockStart = wire.ring.written - start;
            if (streaming) {
                markTransport(block, start);
                wire.ring.write(audio.getArrayOfReadPointers(), block.channelCount, start, count);
                if (block.bouncing)
                    link.awaitResults(epoch);
            }
            sendDetections(output, blockStart, start);
        }
    }

private:
    /** A bounce's blocks can be longer than the ring and the queue. */
    static constexpr int longestPiece = 8192;

    void prepare(const Block& block);
    /** Ends a stream that cannot go on, begins one if it can, and says whether there is one. */
    bool keepStream(const Block& block, int count);
    void endStream();
    void markTransport(const Block& block, int sample);
    void sendDetections(midi::Output& output, Place blockStart, int earliestSample);

    Link& link;
    Wire& wire;
    Voices voices;
    std::atomic<bool> restartAsked{false};
    unsigned epoch = 0;
    Mark lastMark{};
    bool jumpIsUnmarked = true;
};

} // namespace nachklang
