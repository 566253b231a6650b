// JSON objects, for the backend's messages and the saved state.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

using Fields = std::initializer_list<std::pair<const char*, juce::var>>;

inline juce::var makeObject(Fields fields) {
    auto* object = new juce::DynamicObject;
    for (const auto& [name, value] : fields)
        object->setProperty(name, value);
    return object;
}

/** Gives a void value for anything but an object in UTF-8. */
inline juce::var parseObject(const void* data, size_t size) {
    const auto* text = static_cast<const char*>(data);
    // JUCE's parser recurses without a limit.
    constexpr int mostBrackets = 500;
    const auto brackets = std::count_if(text, text + size, [](char letter) { return letter == '[' || letter == '{'; });
    if (!size || brackets > mostBrackets || !juce::CharPointer_UTF8::isValidString(text, int(size)))
        return {};
    auto value = juce::JSON::parse(juce::String::fromUTF8(text, int(size)));
    return value.getDynamicObject() ? value : juce::var();
}

} // namespace nachklang
