// The Python process that every instance in a host shares, and the thread that keeps it running and talks to it.
#pragma once

#include <mutex>
#include <thread>

#include "backend/messages.h"
#include "backend/process.h"
#include "backend/status.h"

namespace nachklang {

class Link;

class Backend {
public:
    Backend();
    ~Backend();

    void attach(Link& link);
    /** Once this returns, the link is not called again. */
    void detach(Link& link);
    void wake() { doorbell.ring(); }

private:
    void run();
    void launch();
    void takeMessages();
    /** Returns how long they can be left alone. */
    double serveLinks(double elapsedS);
    void drop(const juce::String& cause);
    void announce(BackendStatus::State state, const juce::String& detail);

    Doorbell doorbell;

    // The thread's own.
    std::unique_ptr<Process> process;
    Inbox inbox;
    Outbox outbox;
    size_t candidate = 0;
    int failures = 0, answers = 0;
    double retryInS = 0, silentS = 0;

    std::mutex mutex;
    std::map<int, Link*> links;
    std::vector<int> departed;
    int nextId = 1;
    BackendStatus status;

    std::atomic<bool> stopping{false};
    std::thread thread;
};

} // namespace nachklang
