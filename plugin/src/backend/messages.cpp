#include "backend/messages.h"

namespace nachklang {

void Outbox::post(Fields fields, const juce::MemoryBlock& data) {
    const auto text = juce::JSON::toString(makeObject(fields), true).toStdString();
    for (const size_t size : {text.size(), data.getSize()}) {
        const auto length = juce::ByteOrder::swapIfBigEndian(juce::uint32(size));
        bytes.append(reinterpret_cast<const char*>(&length), sizeof length);
    }
    bytes.append(text).append(data.begin(), data.end());
}

std::optional<Message> Inbox::take() {
    constexpr size_t headerSize = 8, largestSize = 1 << 24;
    if (garbled || bytes.size() < headerSize)
        return {};
    const size_t textSize = juce::ByteOrder::littleEndianInt(bytes.data());
    const size_t dataSize = juce::ByteOrder::littleEndianInt(bytes.data() + 4);
    garbled = textSize > largestSize || dataSize > largestSize;
    if (garbled || bytes.size() < headerSize + textSize + dataSize)
        return {};
    const char* text = bytes.data() + headerSize;
    Message message{parseObject(text, textSize), {text + textSize, dataSize}};
    bytes.erase(0, headerSize + textSize + dataSize);
    garbled = message.fields.isVoid();
    return message;
}

} // namespace nachklang
