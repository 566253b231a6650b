#include "backend/process.h"

#include <condition_variable>
#include <mutex>
#include <thread>

#include <windows.h>

namespace nachklang {
namespace {

struct CloseIt {
    void operator()(HANDLE handle) const { CloseHandle(handle); }
};
using Handle = std::unique_ptr<void, CloseIt>;

struct Pipe {
    Pipe() {
        constexpr DWORD bufferBytes = 1 << 16;
        HANDLE ends[2]{};
        if (CreatePipe(&ends[0], &ends[1], nullptr, bufferBytes)) {
            reading.reset(ends[0]);
            writing.reset(ends[1]);
        }
    }
    Handle reading, writing;
};

/** No argument holds a quotation mark or ends in a backslash, so none needs escaping. */
std::wstring commandLine(const juce::StringArray& command) {
    return ("\"" + command[0].replaceCharacter('/', '\\') + "\" " + command.joinIntoString(" ", 1)).toWideCharPointer();
}

/** The child gets these three as its standard streams, and no other handle of the host's. Gives an error, or 0. */
DWORD start(std::wstring line, std::wstring environment, std::array<HANDLE, 3> streams, PROCESS_INFORMATION& child) {
    for (HANDLE stream : streams)
        if (!SetHandleInformation(stream, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT))
            return GetLastError();
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(nullptr, 1, 0, &size);
    juce::HeapBlock<char> attributes(size);
    STARTUPINFOEXW startup{};
    startup.StartupInfo.cb = sizeof startup;
    startup.StartupInfo.dwFlags = STARTF_USESTDHANDLES;
    startup.StartupInfo.hStdInput = streams[0];
    startup.StartupInfo.hStdOutput = streams[1];
    startup.StartupInfo.hStdError = streams[2];
    startup.lpAttributeList = reinterpret_cast<LPPROC_THREAD_ATTRIBUTE_LIST>(attributes.get());
    if (!InitializeProcThreadAttributeList(startup.lpAttributeList, 1, 0, &size))
        return GetLastError();
    constexpr DWORD flags =
        CREATE_NO_WINDOW | CREATE_SUSPENDED | CREATE_UNICODE_ENVIRONMENT | EXTENDED_STARTUPINFO_PRESENT;
    const bool started = UpdateProcThreadAttribute(startup.lpAttributeList, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST,
                                                   streams.data(), sizeof streams, nullptr, nullptr) &&
                         CreateProcessW(nullptr, line.data(), nullptr, nullptr, TRUE, flags, environment.data(),
                                        nullptr, &startup.StartupInfo, &child);
    const DWORD error = started ? 0 : GetLastError();
    DeleteProcThreadAttributeList(startup.lpAttributeList);
    return error;
}

/** The child ends when this closes, as it does when the host crashes. Its own children, the windows, end in good order.
 */
Handle tieToHost(HANDLE child) {
    Handle job(CreateJobObjectW(nullptr, nullptr));
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK;
    SetInformationJobObject(job.get(), JobObjectExtendedLimitInformation, &limits, sizeof limits);
    AssignProcessToJobObject(job.get(), child);
    return job;
}

} // namespace

struct Doorbell::Native {
    Handle event{CreateEventW(nullptr, FALSE, FALSE, nullptr)};
};

Doorbell::Doorbell() : native(std::make_unique<Native>()) {}
Doorbell::~Doorbell() = default;

void Doorbell::ring() {
    SetEvent(native->event.get());
}

/** A pipe without a name can only block, so each has a thread, which rings the doorbell when it has done something. */
struct Process::Native {
    explicit Native(Doorbell& bell) : doorbell(bell) {}

    template <typename Work>
    void run(Work work) {
        ++running;
        threads.emplace_back([this, work] {
            work();
            --running;
            doorbell.ring();
        });
    }

    void read(HANDLE pipe, std::string& bytes, bool& pipeEnded) {
        char chunk[16384];
        for (DWORD count; !stopping && ReadFile(pipe, chunk, sizeof chunk, &count, nullptr); doorbell.ring()) {
            const std::lock_guard lock(mutex);
            bytes.append(chunk, count);
        }
        const std::lock_guard lock(mutex);
        pipeEnded = true;
    }

    void write() {
        for (;; doorbell.ring()) {
            std::unique_lock lock(mutex);
            toWrite.wait(lock, [this] { return stopping || !outgoing.empty(); });
            const auto bytes = std::exchange(outgoing, {});
            lock.unlock();
            if (DWORD count;
                stopping || !WriteFile(input.writing.get(), bytes.data(), DWORD(bytes.size()), &count, nullptr))
                return;
        }
    }

    Doorbell& doorbell;
    Pipe input, output, errors;
    Handle child, job;
    std::vector<std::thread> threads;
    std::atomic<int> running{0};
    std::atomic<bool> stopping{false};

    std::mutex mutex;
    std::condition_variable toWrite;
    std::string outgoing, incoming, incomingErrors;
    bool outputEnded = false, errorsEnded = false;
    ULONGLONG outputEndedAtMs = 0;
};

Process::Process(const juce::StringArray& command, Doorbell& doorbell) : native(std::make_unique<Native>(doorbell)) {
    std::wstring environment;
    auto* variables = GetEnvironmentStringsW();
    for (const auto* entry = variables; entry && *entry; entry += std::wcslen(entry) + 1)
        if (inherits(entry))
            environment.append(entry).push_back(0);
    FreeEnvironmentStringsW(variables);

    auto& own = *native;
    const Handle theirs[]{std::move(own.input.reading), std::move(own.output.writing), std::move(own.errors.writing)};
    PROCESS_INFORMATION child{};
    if (const auto error =
            start(commandLine(command), environment, {theirs[0].get(), theirs[1].get(), theirs[2].get()}, child)) {
        ended = true;
        errorText = command[0].toStdString() + ": " + std::system_category().message(int(error));
        return;
    }
    own.child.reset(child.hProcess);
    own.job = tieToHost(child.hProcess);
    ResumeThread(Handle(child.hThread).get());
    own.run([&own] { own.read(own.output.reading.get(), own.incoming, own.outputEnded); });
    own.run([&own] { own.read(own.errors.reading.get(), own.incomingErrors, own.errorsEnded); });
    own.run([&own] { own.write(); });
}

Process::~Process() {
    auto& own = *native;
    if (own.child)
        TerminateProcess(own.child.get(), 1);
    {
        const std::lock_guard lock(own.mutex);
        own.stopping = true;
    }
    own.toWrite.notify_all();
    // A window that the child opened may still hold a pipe's other end.
    for (; own.running; Sleep(1))
        for (const auto* pipe : {&own.input.writing, &own.output.reading, &own.errors.reading})
            CancelIoEx(pipe->get(), nullptr);
    for (auto& thread : own.threads)
        thread.join();
}

void Process::wait(const Process*, bool, Doorbell& doorbell, double timeoutS) {
    WaitForSingleObject(doorbell.native->event.get(), DWORD(std::ceil(timeoutS * 1000)));
}

void Process::receive(std::string& bytes) {
    auto& own = *native;
    const std::lock_guard lock(own.mutex);
    bytes += std::exchange(own.incoming, {});
    keepErrors(std::exchange(own.incomingErrors, {}));
    // Its last words may still be in the other pipe. That one cannot be waited out, since a window may hold it open.
    constexpr int lastWordsMs = 100;
    if (own.outputEnded && !own.outputEndedAtMs)
        own.outputEndedAtMs = GetTickCount64();
    ended = ended || (own.outputEnded && (own.errorsEnded || GetTickCount64() - own.outputEndedAtMs > lastWordsMs));
}

void Process::send(std::string& bytes) {
    const std::lock_guard lock(native->mutex);
    if (!bytes.empty() && native->outgoing.empty()) {
        native->outgoing.swap(bytes);
        native->toWrite.notify_one();
    }
}

} // namespace nachklang
