// A child process behind a pair of sockets. They have no name, so nothing else on the machine can reach them.
#pragma once

#include <juce_core/juce_core.h>

namespace nachklang {

class SocketPair {
public:
    SocketPair();
    ~SocketPair();
    void closeFar();

    /** The near end never blocks. Both are -1 if the system had none to give. */
    int near = -1, far = -1;

    JUCE_DECLARE_NON_COPYABLE(SocketPair)
};

/** Lets another thread cut short a `Process::wait`. */
class Doorbell {
public:
    void ring();

private:
    friend class Process;
    SocketPair sockets;
};

class Process {
public:
    explicit Process(const juce::StringArray& command);
    /** Kills it. */
    ~Process();

    /** Sleeps until there is something to do, for less than a second. There need be no process. */
    static void wait(const Process* process, bool wantsToWrite, Doorbell& doorbell, double timeoutS);

    /** Neither of these waits. Bytes that have been sent are taken off the front. */
    void receive(std::string& bytes);
    void send(std::string& bytes);

    bool hasEnded() const { return ended; }
    /** The last line of its standard error. */
    juce::String lastWords() const;

private:
    SocketPair talk, errors;
    std::string errorText;
    int id = 0;
    bool ended = false, errorsEnded = false;

    JUCE_DECLARE_NON_COPYABLE(Process)
};

} // namespace nachklang
