#include "audio/listener.h"

namespace nachklang {

void Listener::prepare(const Block& block) {
    const bool restarting = restartAsked.exchange(false), wasBouncing = wire.bouncing.exchange(block.bouncing);
    if (restarting || wasBouncing != block.bouncing)
        endStream();
    // What the last bounce left sounding was cut off with it, and has no place in the next.
    if (restarting && wasBouncing && block.bouncing)
        voices.forget();
    wire.gainDb = block.gainDb;
    jumpIsUnmarked |= block.transport.hasJumped();
}

bool Listener::keepStream(const Block& block, int count) {
    if (block.bouncing && !block.bypassed)
        link.awaitBackend();
    const unsigned newestEpoch = wire.epoch;
    const bool possible = !block.bypassed && block.channelCount && wire.online && wire.ring.hasRoom(count + 1);
    if (!possible || newestEpoch != epoch)
        endStream();
    if (possible && !wire.streaming) {
        epoch = newestEpoch;
        // Leaving out one place keeps the last results of the old stream apart from the new one's.
        const Place start = wire.ring.written + 1;
        wire.sampleRate = block.sampleRate;
        wire.streamStart = start;
        wire.ring.written = start;
        wire.streaming = jumpIsUnmarked = true;
    }
    return possible;
}

void Listener::endStream() {
    wire.streaming = false;
    voices.letGo();
}

void Listener::markTransport(const Block& block, int sample) {
    // In a ritardando the tempo changes with every block.
    constexpr double soonestS = 0.04, latestS = 0.5;
    const Mark mark{wire.ring.written, jumpIsUnmarked, block.transport.isPlaying(),
                    block.transport.beat().later(sample / block.sampleRate)};
    const double sinceS = double(mark.at - lastMark.at) / block.sampleRate;
    const bool due = sinceS >= (mark.beat.hasTempoOf(lastMark.beat) ? latestS : soonestS);
    if ((mark.jumped || due) && wire.marks.push(mark)) {
        lastMark = mark;
        jumpIsUnmarked = false;
    }
}

void Listener::sendDetections(midi::Output& output, Place blockStart, int earliestSample) {
    for (; const auto* detection = wire.detections.front(); wire.detections.pop()) {
        if (!wire.streaming || detection->at < wire.streamStart)
            continue;
        if (!voices.isReady(output))
            break;
        voices.send(output, int(std::max<Place>(detection->at - 1 - blockStart, earliestSample)), *detection);
    }
}

} // namespace nachklang
