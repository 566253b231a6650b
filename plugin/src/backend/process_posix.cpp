#include "backend/process.h"

#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#if JUCE_MAC
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#endif

namespace nachklang {
namespace {

/** Appends what is waiting, and says whether the other end is still there. */
bool drain(int socket, std::string& bytes) {
    char chunk[16384];
    for (;;) {
        const auto count = recv(socket, chunk, sizeof chunk, MSG_DONTWAIT);
        if (count <= 0)
            return count < 0 && (errno == EAGAIN || errno == EINTR);
        bytes.append(chunk, size_t(count));
    }
}

std::vector<char*> pointers(const juce::StringArray& strings) {
    std::vector<char*> result;
    for (const auto& text : strings)
        result.push_back(const_cast<char*>(text.toRawUTF8()));
    result.push_back(nullptr);
    return result;
}

} // namespace

struct SocketPair {
    SocketPair();
    ~SocketPair();
    void closeFar();

    /** The near end never blocks. Both are -1 if the system had none to give. */
    int near = -1, far = -1;

    JUCE_DECLARE_NON_COPYABLE(SocketPair)
};

SocketPair::SocketPair() {
    int ends[2];
#ifdef SOCK_CLOEXEC
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return;
#else
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return;
    for (const int end : ends)
        fcntl(end, F_SETFD, FD_CLOEXEC);
#endif
    near = ends[0];
    far = ends[1];
    fcntl(near, F_SETFL, O_NONBLOCK);
}

SocketPair::~SocketPair() {
    closeFar();
    if (near >= 0)
        close(near);
}

void SocketPair::closeFar() {
    if (far >= 0)
        close(std::exchange(far, -1));
}

struct Doorbell::Native {
    SocketPair sockets;
};

Doorbell::Doorbell() : native(std::make_unique<Native>()) {}
Doorbell::~Doorbell() = default;

void Doorbell::ring() {
    ::send(native->sockets.near, "!", 1, MSG_NOSIGNAL);
}

struct Process::Native {
    SocketPair talk, errors;
    pid_t id = 0;
    bool errorsEnded = false;
};

Process::Process(const juce::StringArray& command, Doorbell&) : native(std::make_unique<Native>()) {
    auto &talk = native->talk, &errors = native->errors;
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, talk.far, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, talk.far, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, errors.far, STDERR_FILENO);

    // It gets no signal that is meant for the host's terminal, and does not keep the host's sound card open.
    short flags = POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF;
#if JUCE_MAC
    flags |= POSIX_SPAWN_CLOEXEC_DEFAULT;
#elif __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
#endif
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, flags);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes, &signals);

    juce::StringArray environment;
    for (char** entry = environ; *entry; ++entry)
        if (const auto text = juce::String::createStringFromData(*entry, int(std::strlen(*entry))); inherits(text))
            environment.add(text);
    const auto arguments = pointers(command);
    pid_t child = 0;
    const int error = talk.far < 0 || errors.far < 0 ? EMFILE
                                                     : posix_spawn(&child, arguments[0], &files, &attributes,
                                                                   arguments.data(), pointers(environment).data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    talk.closeFar();
    errors.closeFar();
    ended = error != 0;
    if (ended)
        errorText = command[0].toStdString() + ": " + std::generic_category().message(error);
    else
        native->id = child;
}

Process::~Process() {
    // If the host has already reaped it, the id may be another process's by now.
    if (const pid_t id = native->id; id && waitpid(id, nullptr, WNOHANG) == 0) {
        kill(id, SIGKILL);
        while (waitpid(id, nullptr, 0) < 0 && errno == EINTR) {
        }
    }
}

void Process::wait(const Process* process, bool wantsToWrite, Doorbell& doorbell, double timeoutS) {
    pollfd watched[]{{doorbell.native->sockets.far, POLLIN, 0},
                     {process ? process->native->talk.near : -1, short(wantsToWrite ? POLLIN | POLLOUT : POLLIN), 0},
                     {process && !process->native->errorsEnded ? process->native->errors.near : -1, POLLIN, 0}};
#if JUCE_MAC
    poll(watched, std::size(watched), int(std::ceil(timeoutS * 1000)));
#else
    const timespec timeout{0, long(timeoutS * 1e9)};
    ppoll(watched, std::size(watched), &timeout, nullptr);
#endif
    if (std::string rings; watched[0].revents)
        drain(doorbell.native->sockets.far, rings);
}

void Process::receive(std::string& bytes) {
    std::string errors;
    ended = ended || !drain(native->talk.near, bytes);
    native->errorsEnded = native->errorsEnded || !drain(native->errors.near, errors);
    keepErrors(errors);
}

void Process::send(std::string& bytes) {
    if (bytes.empty())
        return;
    if (const auto count = ::send(native->talk.near, bytes.data(), bytes.size(), MSG_NOSIGNAL); count > 0)
        bytes.erase(0, size_t(count));
}

} // namespace nachklang
