// A small LV2 host that watches the audio thread, for the tests, the benchmark and the sanitizers.
//
//     lv2_host LIBRARY SOUND STATE [churn]
//
// It plays SOUND (mono float32 at 48 kHz) in real time with a MIDI note and a position in every block, once the plugin
// is listening. STATE holds the text that the plugin would save. For each block it prints the nanoseconds, allocations
// and waits. With `churn`, another thread meanwhile saves and restores the state, and makes, bounces and deletes other
// instances.

#include <dlfcn.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <map>
#include <mutex>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include <lv2/atom/util.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/midi/midi.h>
#include <lv2/options/options.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <lv2/time/time.h>
#include <lv2/urid/urid.h>

static thread_local long allocations = 0;

// The sanitizers have allocators of their own.
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
extern "C" {
void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* malloc(size_t size) noexcept {
    ++allocations;
    return __libc_malloc(size);
}
void* calloc(size_t count, size_t size) noexcept {
    ++allocations;
    return __libc_calloc(count, size);
}
void* realloc(void* block, size_t size) noexcept {
    ++allocations;
    return __libc_realloc(block, size);
}
}
#endif

namespace {

using Clock = std::chrono::steady_clock;
constexpr int32_t blockFrames = 256, sampleRate = 48000;
constexpr auto blockTime = std::chrono::nanoseconds(1'000'000'000LL * blockFrames / sampleRate);

LV2_URID mapUri(LV2_URID_Map_Handle, const char* uri) {
    static std::mutex mutex;
    static std::map<std::string, LV2_URID> known;
    const std::lock_guard lock(mutex);
    return known.emplace(uri, LV2_URID(known.size() + 1)).first->second;
}

LV2_URID urid(const char* uri) {
    return mapUri(nullptr, uri);
}

std::string readFile(const char* path) {
    std::ostringstream content;
    content << std::ifstream(path, std::ios::binary).rdbuf();
    return content.str();
}

long waits() {
    rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nvcsw;
}

class Instance {
public:
    explicit Instance(const LV2_Descriptor& descriptor) : plugin(descriptor) {
        static LV2_URID_Map map{nullptr, mapUri};
        LV2_Options_Option options[]{
            {LV2_OPTIONS_INSTANCE, 0, urid(LV2_BUF_SIZE__maxBlockLength), 4, urid(LV2_ATOM__Int), &blockFrames}, {}};
        const LV2_Feature mapping{LV2_URID__map, &map}, optioned{LV2_OPTIONS__options, options},
            bounded{LV2_BUF_SIZE__boundedBlockLength, nullptr};
        const LV2_Feature* features[]{&mapping, &optioned, &bounded, nullptr};
        handle = plugin.instantiate(&plugin, sampleRate, "", features);
        void* ports[]{sound, sound, left, right, &input, &output, &latency, &freewheeling, &enabled, &positions};
        for (uint32_t port = 0; port < std::size(ports); ++port)
            plugin.connect_port(handle, port, ports[port]);
        plugin.activate(handle);
    }
    ~Instance() { plugin.cleanup(handle); }

    void restore(std::string text) {
        const auto retrieve = [](void* saved, uint32_t key, size_t* size, uint32_t* type, uint32_t*) -> const void* {
            *size = static_cast<std::string*>(saved)->size();
            *type = urid(LV2_ATOM__String);
            return key == urid(LV2_URI ":StateString") ? static_cast<std::string*>(saved)->c_str() : nullptr;
        };
        states().restore(handle, retrieve, &text, 0, nullptr);
    }

    std::string save() {
        std::string text;
        const auto store = [](void* saved, uint32_t, const void* value, size_t, uint32_t, uint32_t) {
            *static_cast<std::string*>(saved) = static_cast<const char*>(value);
            return LV2_STATE_SUCCESS;
        };
        states().save(handle, store, &text, 0, nullptr);
        return text;
    }

    struct Cost {
        long nanoseconds, allocations, waits;
    };

    Cost run(uint8_t velocity) {
        input.sequence.atom = {sizeof(LV2_Atom_Sequence_Body), sequenceType};
        struct {
            LV2_Atom_Event event;
            uint8_t bytes[3];
        } note{{{0}, {3, midiType}}, {0x91, uint8_t(21 + velocity % 88), velocity}};
        lv2_atom_sequence_append_event(&input.sequence, sizeof input.events, &note.event);
        positions.sequence.atom = {sizeof(LV2_Atom_Sequence_Body), sequenceType};
        struct {
            LV2_Atom_Event event;
            LV2_Atom_Object_Body object;
            LV2_Atom_Property_Body speedKey;
            float speed, padding;
        } rolling{{{0}, {32, urid(LV2_ATOM__Object)}},
                  {0, urid(LV2_TIME__Position)},
                  {urid(LV2_TIME__speed), 0, {4, urid(LV2_ATOM__Float)}},
                  1,
                  0};
        lv2_atom_sequence_append_event(&positions.sequence, sizeof positions.events, &rolling.event);
        output.sequence.atom.size = sizeof output.events;

        const long allocationsBefore = allocations, waitsBefore = waits();
        const auto start = Clock::now();
        plugin.run(handle, blockFrames);
        return {std::chrono::nanoseconds(Clock::now() - start).count(), allocations - allocationsBefore,
                waits() - waitsBefore};
    }

    /** Whether the last block changed the "listening" meter. */
    bool beganListening() {
        LV2_ATOM_SEQUENCE_FOREACH(&output.sequence, event) {
            const LV2_Atom* property = nullptr;
            if (event->body.type == urid(LV2_ATOM__Object))
                lv2_atom_object_get(reinterpret_cast<LV2_Atom_Object*>(&event->body), urid(LV2_PATCH__property),
                                    &property, 0);
            if (property && reinterpret_cast<const LV2_Atom_URID*>(property)->body == urid(LV2_URI ":listening"))
                return true;
        }
        return false;
    }

    float sound[blockFrames]{}, freewheeling = 0;

private:
    const LV2_State_Interface& states() const {
        return *static_cast<const LV2_State_Interface*>(plugin.extension_data(LV2_STATE__interface));
    }

    const LV2_Descriptor& plugin;
    LV2_Handle handle;
    const LV2_URID sequenceType = urid(LV2_ATOM__Sequence), midiType = urid(LV2_MIDI__MidiEvent);
    float left[blockFrames]{}, right[blockFrames]{}, latency = 0, enabled = 1;
    struct alignas(8) {
        LV2_Atom_Sequence sequence;
        char events[16384];
    } input{}, output{}, positions{};
};

} // namespace

int main(int count, char** arguments) {
    void* library = count > 3 ? dlopen(arguments[1], RTLD_NOW) : nullptr;
    if (!library) {
        std::fprintf(stderr, "%s\n", count > 3 ? dlerror() : "usage: lv2_host LIBRARY SOUND STATE [churn]");
        return 2;
    }
    const auto& descriptor = *reinterpret_cast<LV2_Descriptor_Function>(dlsym(library, "lv2_descriptor"))(0);
    const auto sound = readFile(arguments[2]);
    Instance instance(descriptor);
    instance.restore(readFile(arguments[3]));

    const auto deadline = Clock::now() + std::chrono::seconds(120);
    for (instance.run(0); !instance.beganListening(); instance.run(0)) {
        if (Clock::now() > deadline) {
            std::fprintf(stderr, "the plugin never began to listen\n");
            return 1;
        }
        std::this_thread::sleep_for(blockTime);
    }

    std::atomic<bool> churning{count > 4};
    std::thread churn([&] {
        while (churning) {
            const auto state = instance.save();
            instance.restore(state);
            Instance other(descriptor);
            other.restore(state);
            for (uint8_t block = 0; block < 30; ++block, std::this_thread::sleep_for(blockTime)) {
                other.freewheeling = block / 10 == 1;
                other.run(block);
            }
        }
    });
    std::vector<Instance::Cost> costs(sound.size() / sizeof instance.sound);
    auto next = Clock::now();
    for (size_t block = 0; block < costs.size(); ++block) {
        std::this_thread::sleep_until(next += blockTime);
        std::memcpy(instance.sound, &sound[block * sizeof instance.sound], sizeof instance.sound);
        costs[block] = instance.run(uint8_t(block % 128));
    }
    churning = false;
    churn.join();
    for (const auto& cost : costs)
        std::printf("%ld %ld %ld\n", cost.nanoseconds, cost.allocations, cost.waits);
}
