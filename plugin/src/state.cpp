#include "state.h"

#include "json.h"

namespace nachklang {
namespace {

constexpr auto stateFormat = "nachklang-plugin-state";
constexpr int stateVersion = 1;

/** Each of these leaves the value as it is if the field is absent, and returns false if the field is wrong. */
bool readText(const juce::var& field, juce::String& value) {
    if (field.isString())
        value = field;
    return field.isString() || field.isVoid();
}

template <typename Number>
bool readNumber(const juce::var& field, Number least, Number most, Number& value) {
    const bool fits = (field.isInt() || field.isDouble() || field.isBool()) && double(field) >= double(least) &&
                      double(field) <= double(most);
    if (fits)
        value = field;
    return fits || field.isVoid();
}

bool readChoices(const juce::var& document, Link::Choices& choices) {
    auto& transfer = choices.transfer;
    juce::String table;
    if (!readText(document["piano"], choices.piano) || !readText(document["source"], transfer.source) ||
        !readText(document["target"], transfer.target) || !readText(document["match"], transfer.match) ||
        !readText(document["table"], table) || (transfer.match != "relative" && transfer.match != "absolute"))
        return false;
    if (table.isEmpty())
        return true;
    juce::MemoryOutputStream packed;
    if (transfer.target.isNotEmpty() && juce::Base64::convertFromBase64(packed, table))
        choices.table = TransferTable::unpack(transfer, packed.getMemoryBlock());
    return choices.table != nullptr;
}

bool readValues(const juce::var& fields, const Parameters& parameters, std::map<juce::String, float>& values) {
    for (const auto* control : parameters.controls()) {
        const auto& range = control->getNormalisableRange();
        const auto& field = fields[control->paramID.toRawUTF8()];
        if (!field.isVoid() && !readNumber(field, range.start, range.end, values[control->paramID]))
            return false;
    }
    return fields.isVoid() || fields.getDynamicObject();
}

} // namespace

juce::MemoryBlock writeState(const State& state) {
    const auto values = makeObject({});
    for (const auto& [id, value] : state.values)
        values.getDynamicObject()->setProperty(id, value);
    const auto& [piano, transfer, table] = state.choices;
    const auto packed = table ? juce::Base64::toBase64(table->packed.getData(), table->packed.getSize()) : "";
    const auto text = juce::JSON::toString(makeObject({{"format", stateFormat},
                                                       {"version", stateVersion},
                                                       {"parameters", values},
                                                       {"editor_width", state.editorWidth},
                                                       {"editor_height", state.editorHeight},
                                                       {"piano", piano},
                                                       {"source", transfer.source},
                                                       {"target", transfer.target},
                                                       {"match", transfer.match},
                                                       {"table", packed}}));
    return {text.toRawUTF8(), text.getNumBytesAsUTF8()};
}

State readState(const void* data, size_t size, const Parameters& parameters, juce::String& trouble) {
    constexpr int largestEditor = 16384;
    const auto document = parseObject(data, size);
    const int version = document["format"].toString() == stateFormat ? int(document["version"]) : 0;
    State state;
    if (version == stateVersion && readValues(document["parameters"], parameters, state.values) &&
        readChoices(document, state.choices) &&
        readNumber(document["editor_width"], 1, largestEditor, state.editorWidth) &&
        readNumber(document["editor_height"], 1, largestEditor, state.editorHeight))
        return state;
    trouble = version > stateVersion ? "the project was saved by a newer plugin; using the default settings"
                                     : "the saved settings are damaged; using the defaults";
    return {};
}

} // namespace nachklang
