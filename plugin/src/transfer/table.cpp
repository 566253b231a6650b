#include "transfer/table.h"

namespace nachklang {

std::shared_ptr<const TransferTable> TransferTable::unpack(const TransferChoice& choice,
                                                           const juce::MemoryBlock& packed) {
    if (packed.isEmpty())
        return nullptr;
    auto table = std::make_shared<TransferTable>();
    table->choice = choice;
    table->packed = packed;
    // Asking for one byte too many takes zlib to the checksum at the end.
    table->values.resize(size + 1);
    juce::MemoryInputStream bytes(packed, false);
    if (juce::GZIPDecompressorInputStream(bytes).read(table->values.data(), size + 1) != size)
        return nullptr;
    const bool fits = std::all_of(table->values.begin(), table->values.end(), [](auto value) { return value < 128; });
    return fits ? table : nullptr;
}

std::pair<int, int> TransferTable::fineVelocity(int pitch, int played, int fraction, int strengthPercent) const {
    const int low = velocity(pitch, played, strengthPercent);
    const int span = played < 127 ? velocity(pitch, played + 1, strengthPercent) - low
                                  : std::min(low - velocity(pitch, 126, strengthPercent), 1);
    const int fine = juce::jlimit(128, 128 * 128 - 1, 128 * low + span * fraction);
    int whole = fine / 128, part = fine % 128;
    for (; whole > low && values[size_t(deadFrom + pitch * 128 + whole)]; part = 127)
        --whole;
    return {whole, part};
}

void TableSlot::set(std::shared_ptr<const TransferTable> table) {
    offered = table.get();
    if (borrowed == newest.get())
        retired = newest;
    newest = std::move(table);
}

const TransferTable* TableSlot::borrow() {
    const TransferTable* table;
    do
        borrowed = table = offered;
    while (table != offered);
    return table;
}

} // namespace nachklang
