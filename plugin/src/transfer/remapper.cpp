#include "transfer/remapper.h"

namespace nachklang {

// As `prefix_wait_s` in engine/nachklang/transfer/remap.py. Some keyboards send a footswitch as CC88 of 127.
bool Remapper::Prefix::reaches(juce::int64 noteSample, double sampleRate) const {
    const double waitMs = fraction == 127 ? 3 : 30;
    return fraction >= 0 && double(noteSample - sample) * 1000 <= waitMs * sampleRate;
}

void Remapper::process(midi::Output& output, const TransferTable* table, int strengthPercent, Block block) {
    auto& data = output.buffer.data;
    for (int next = 0; next < data.size();) {
        const auto message = *juce::MidiBufferIterator(data.begin() + next);
        const int offset = next + midi::Output::headerBytes;
        next = offset + message.numBytes;
        auto* bytes = data.begin() + offset;
        if (message.numBytes != 3 || bytes[1] > 127 || bytes[2] > 127 || (bytes[0] & 0x0F) == midi::drumChannel)
            continue;
        const int kind = bytes[0] & 0xF0, channel = bytes[0] & 0x0F, number = bytes[1], value = bytes[2];
        const auto sample = blockStart + message.samplePosition;
        if (kind == midi::control && number == midi::velocityPrefix)
            prefixes[size_t(channel)] = {value, offset + 2, sample};
        if (kind == midi::control && number == midi::sustain && table)
            bytes[2] = juce::uint8(table->pedal(value, strengthPercent));
        if (kind == midi::control && number == midi::allNotesOff)
            passing.releaseAll();
        if (kind != midi::noteOn && kind != midi::noteOff)
            continue;
        const auto prefix = std::exchange(prefixes[size_t(channel)], {});
        if (kind == midi::noteOff || value == 0) {
            passing.release(number);
            continue;
        }
        if (!table || !prefix.reaches(sample, block.sampleRate)) {
            bytes[2] = juce::uint8(table ? table->velocity(number, value, strengthPercent) : value);
            passing.strike(number, value, bytes[2]);
            continue;
        }

        const auto [velocity, fraction] = table->fineVelocity(number, value, prefix.fraction, strengthPercent);
        bytes[2] = juce::uint8(velocity);
        passing.strike(number, value, velocity);
        if (prefix.offset >= 0) {
            data.set(prefix.offset, juce::uint8(fraction));
        } else if (fraction != prefix.fraction && output.hasRoom()) {
            // The prefix has gone out as it was. A second one overrides it.
            output.insertBefore(offset, midi::control | channel, midi::velocityPrefix, fraction);
            next += midi::Output::eventBytes;
        }
    }
    for (auto& prefix : prefixes)
        prefix.offset = -1;
    blockStart += block.length;
}

} // namespace nachklang
