#include "backend/locate.h"

#include "json.h"

namespace nachklang {
namespace {

juce::String variable(const char* name) {
    return juce::SystemStats::getEnvironmentVariable(name, {});
}

bool isFile(const juce::String& path) {
    return path.startsWithChar('/') && juce::File(path).existsAsFile();
}

/** The same folder as `home()` in engine/nachklang/system/storage.py. */
juce::String dataFolder() {
    if (const auto named = variable("NACHKLANG_HOME"); named.isNotEmpty())
        return named;
#if JUCE_MAC
    return variable("HOME") + "/Library/Application Support/nachklang";
#else
    const auto shared = variable("XDG_DATA_HOME");
    return (shared.isEmpty() ? variable("HOME") + "/.local/share" : shared) + "/nachklang";
#endif
}

/** What `nachklang plugin register` wrote. */
juce::String registeredPython() {
    const auto path = dataFolder() + "/plugin-backend.json";
    juce::MemoryBlock content;
    if (!isFile(path) || !juce::File(path).loadFileAsData(content))
        return {};
    const auto document = parseObject(content.getData(), content.getSize());
    return int(document["version"]) == 1 ? document["python"].toString() : juce::String();
}

} // namespace

std::vector<juce::StringArray> nachklangCommands() {
    if (const auto named = variable("NACHKLANG_COMMAND"); named.isNotEmpty())
        return {juce::StringArray(named)};

    std::vector<juce::StringArray> commands;
    // -P keeps the host's working folder off Python's path.
    if (const auto python = registeredPython(); isFile(python))
        commands.push_back({python, "-P", "-m", "nachklang_cli"});

    auto folders = juce::StringArray::fromTokens(variable("PATH"), ":", "");
#ifdef __GLIBC__
    // The host may itself be the Python of an environment that has Nachklang.
    folders.add(juce::String::fromUTF8(program_invocation_name).upToLastOccurrenceOf("/", false, false));
#endif
    folders.add(variable("HOME") + "/.local/bin");
    folders.add(juce::String::fromUTF8(NACHKLANG_CHECKOUT "/.venv/bin"));
    folders.removeDuplicates(false);
    for (const auto& folder : folders)
        if (const auto path = folder + "/nachklang"; isFile(path))
            commands.emplace_back(path);
    return commands;
}

} // namespace nachklang
