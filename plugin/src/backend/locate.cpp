#include "backend/locate.h"

#include "json.h"

namespace nachklang {
namespace {

#if JUCE_WINDOWS
constexpr auto pathSeparator = ";", homeVariable = "USERPROFILE", scripts = "Scripts", program = "nachklang.exe";
#else
constexpr auto pathSeparator = ":", homeVariable = "HOME", scripts = "bin", program = "nachklang";
#endif

juce::String variable(const char* name) {
    return juce::SystemStats::getEnvironmentVariable(name, {});
}

bool isFile(const juce::String& path) {
    return juce::File::isAbsolutePath(path) && juce::File(path).existsAsFile();
}

/** What `nachklang plugin register` wrote. */
juce::String registeredPython() {
    juce::MemoryBlock content;
    if (!dataFolder().getChildFile("plugin-backend.json").loadFileAsData(content))
        return {};
    const auto document = parseObject(content.getData(), content.getSize());
    return int(document["version"]) == 1 ? document["python"].toString() : juce::String();
}

} // namespace

juce::File dataFolder() {
    const auto folder = [](const juce::String& path) {
        return juce::File::getCurrentWorkingDirectory().getChildFile(path);
    };
    if (const auto named = variable("NACHKLANG_HOME"); named.isNotEmpty())
        return folder(named);
#if JUCE_WINDOWS
    return folder(variable("LOCALAPPDATA") + "/nachklang");
#elif JUCE_MAC
    return folder(variable("HOME") + "/Library/Application Support/nachklang");
#else
    const auto shared = variable("XDG_DATA_HOME");
    return folder((shared.isEmpty() ? variable("HOME") + "/.local/share" : shared) + "/nachklang");
#endif
}

std::vector<juce::StringArray> nachklangCommands() {
    if (const auto named = variable("NACHKLANG_COMMAND"); named.isNotEmpty())
        return {juce::StringArray(named)};

    std::vector<juce::StringArray> commands;
    // -P keeps the host's working folder off Python's path.
    if (const auto python = registeredPython(); isFile(python))
        commands.push_back({python, "-P", "-m", "nachklang_cli"});

    auto folders = juce::StringArray::fromTokens(variable("PATH"), pathSeparator, "");
#ifdef __GLIBC__
    // The host may itself be the Python of an environment that has Nachklang.
    folders.add(juce::String::fromUTF8(program_invocation_name).upToLastOccurrenceOf("/", false, false));
#endif
    folders.add(variable(homeVariable) + "/.local/bin");
    folders.add(juce::String::fromUTF8(NACHKLANG_CHECKOUT "/.venv/") + scripts);
    folders.removeDuplicates(false);
    for (const auto& folder : folders)
        if (const auto path = folder + "/" + program; isFile(path))
            commands.emplace_back(path);
    return commands;
}

} // namespace nachklang
