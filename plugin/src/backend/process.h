// A child process, and all that differs between systems in running one: see process_posix.cpp and process_windows.cpp.
// Its sockets or pipes have no name, so nothing else on the machine can reach them.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

/** Lets another thread cut short a `Process::wait`. */
class Doorbell {
public:
    Doorbell();
    ~Doorbell();
    void ring();

private:
    friend class Process;
    struct Native;
    std::unique_ptr<Native> native;
};

class Process {
public:
    /** The doorbell must outlive it. */
    Process(const juce::StringArray& command, Doorbell& doorbell);
    /** Kills it. */
    ~Process();

    /** Sleeps until there is something to do, for less than a second. There need be no process. */
    static void wait(const Process* process, bool wantsToWrite, Doorbell& doorbell, double timeoutS);

    /** Neither of these waits. Bytes that have been sent are taken off the front. */
    void receive(std::string& bytes);
    void send(std::string& bytes);

    bool hasEnded() const { return ended; }
    /** The last line of its standard error. */
    juce::String lastWords() const {
        const auto text = juce::String::createStringFromData(errorText.data(), int(errorText.size())).trim();
        return text.fromLastOccurrenceOf("\n", false, false).fromLastOccurrenceOf("nachklang: ", false, false);
    }

private:
    /** A DAW often points some variables at libraries of its own, which would break Python or Qt. */
    static bool inherits(const juce::String& assignment) {
        const juce::StringArray unwanted{"LD_LIBRARY_PATH", "LD_PRELOAD", "PYTHONHOME", "QT_PLUGIN_PATH"};
        return !unwanted.contains(assignment.upToFirstOccurrenceOf("=", false, false), true);
    }
    void keepErrors(const std::string& more) {
        constexpr size_t keptBytes = 2000;
        errorText += more;
        errorText.erase(0, errorText.size() - std::min(errorText.size(), keptBytes));
    }

    struct Native;
    std::unique_ptr<Native> native;
    std::string errorText;
    bool ended = false;
};

} // namespace nachklang
