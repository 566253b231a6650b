#include "transfer/remapper.h"

namespace nachklang {

void Remapper::process(midi::Output& output, const TransferTable* table, int strengthPercent) {
    if (!table) {
        prefixes.fill({});
        return;
    }
    auto& data = output.buffer.data;
    for (int next = 0; next < data.size();) {
        const int length = (*juce::MidiBufferIterator(data.begin() + next)).numBytes;
        const int offset = next + midi::Output::headerBytes;
        next = offset + length;
        auto* bytes = data.begin() + offset;
        if (length != 3 || bytes[1] > 127 || bytes[2] > 127 || (bytes[0] & 0x0F) == midi::drumChannel)
            continue;
        const int kind = bytes[0] & 0xF0, channel = bytes[0] & 0x0F, number = bytes[1], value = bytes[2];
        if (kind == midi::control && number == midi::velocityPrefix)
            prefixes[size_t(channel)] = {value, offset + 2};
        if (kind == midi::control && number == midi::sustain)
            bytes[2] = juce::uint8(table->pedal(value, strengthPercent));
        if (kind != midi::noteOn && kind != midi::noteOff)
            continue;
        const auto prefix = std::exchange(prefixes[size_t(channel)], {});
        if (kind == midi::noteOff || value == 0)
            continue;

        const auto [velocity, fraction] = prefix.fraction < 0
                                              ? std::pair{table->velocity(number, value, strengthPercent), -1}
                                              : table->fineVelocity(number, value, prefix.fraction, strengthPercent);
        bytes[2] = juce::uint8(velocity);
        lastStrike = {juce::uint8(number), juce::uint8(value), juce::uint8(velocity)};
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
}

} // namespace nachklang
