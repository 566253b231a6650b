#include "audio/voices.h"

namespace nachklang {

static constexpr int releaseVelocity = 64;

void Voices::settle(midi::Output& output, int sample, Wanted now) {
    wanted = now;
    lettingGo |= wanted.channel != channel;
    const bool endNotes = lettingGo || !wanted.notes, endPedal = lettingGo || !wanted.pedal;
    for (int pitch = 0; endNotes && held.any() && output.hasRoom(); ++pitch)
        send(output, sample, {0, Detection::release, pitch, 0});
    if (endPedal && pedal && output.hasRoom()) {
        output.add(sample, midi::control | channel, midi::sustain, 0);
        pedal = 0;
    }
    settled = !(endNotes && held.any()) && !(endPedal && pedal);
    if (settled) {
        lettingGo = false;
        channel = wanted.channel;
    }
}

void Voices::send(midi::Output& output, int sample, const Detection& detection) {
    const auto key = size_t(detection.pitch);
    if (detection.kind == Detection::strike && wanted.notes) {
        output.add(sample, midi::noteOn | channel, detection.pitch, detection.value);
        held[key] = true;
    } else if (detection.kind == Detection::release && held[key]) {
        output.add(sample, midi::noteOff | channel, detection.pitch, releaseVelocity);
        held[key] = false;
    } else if (detection.kind == Detection::pedal && wanted.pedal && detection.value != pedal) {
        output.add(sample, midi::control | channel, midi::sustain, detection.value);
        pedal = detection.value;
    }
}

} // namespace nachklang
