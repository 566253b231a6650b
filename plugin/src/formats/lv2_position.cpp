// Gives the LV2 a port for the host's position alone. JUCE takes the position with the MIDI, and on an audio track,
// which has no MIDI, Ardour sends nothing to that port. plugin/lv2_position.cmake declares the port.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <memory>

#include <lv2/atom/util.h>
#include <lv2/core/lv2_util.h>
#include <lv2/time/time.h>
#include <lv2/urid/urid.h>

/** JUCE's `lv2_descriptor`, which the build renames. */
extern "C" const LV2_Descriptor* juce_lv2_descriptor(uint32_t index);

namespace {

constexpr uint32_t eventPort = 4, positionPort = 9;

const LV2_Descriptor& wrapped() {
    return *juce_lv2_descriptor(0);
}

class Ports {
public:
    explicit Ports(const LV2_URID_Map& map)
        : frameKey(map.map(map.handle, LV2_TIME__frame)), longType(map.map(map.handle, LV2_ATOM__Long)),
          positionType(map.map(map.handle, LV2_TIME__Position)) {}

    /** Gives the events with the positions after them. Events that leave no room bring their own position. */
    void* merge() {
        if (!events || !positions || positions->atom.size <= sizeof positions->body || events->atom.size > capacity)
            return events;
        std::memcpy(&merged.sequence, events, lv2_atom_total_size(&events->atom));
        merged.sequence.atom.size = lv2_atom_pad_size(events->atom.size);
        LV2_ATOM_SEQUENCE_FOREACH(positions, event) {
            if (auto* copy = lv2_atom_sequence_append_event(&merged.sequence, capacity, event))
                moveToBlockStart(*copy);
        }
        return &merged.sequence;
    }

    LV2_Atom_Sequence *events = nullptr, *positions = nullptr;

private:
    /** JUCE takes every position to be that of the first sample. */
    void moveToBlockStart(LV2_Atom_Event& event) const {
        auto* object = reinterpret_cast<LV2_Atom_Object*>(&event.body);
        if (event.body.size < sizeof object->body || object->body.otype != positionType)
            return;
        LV2_ATOM_OBJECT_FOREACH(object, property) {
            if (property->key == frameKey && property->value.type == longType)
                reinterpret_cast<LV2_Atom_Long*>(&property->value)->body -= event.time.frames;
        }
    }

    static constexpr uint32_t capacity = 8192;
    const LV2_URID frameKey, longType, positionType;
    struct alignas(8) {
        LV2_Atom_Sequence sequence;
        char room[capacity];
    } merged{};
};

// The handle must stay JUCE's, whose editor casts it, so the ports are looked up by it. That must not take a lock.
struct Slot {
    std::atomic<LV2_Handle> handle{nullptr};
    std::unique_ptr<Ports> ports;
};
std::array<Slot, 256> slots;

/** An instance that found no free slot has none, and goes by JUCE's port alone. */
Slot* slotOf(LV2_Handle handle) {
    const auto found = std::find_if(slots.begin(), slots.end(), [&](Slot& slot) { return slot.handle == handle; });
    return found == slots.end() ? nullptr : &*found;
}

LV2_Handle instantiate(const LV2_Descriptor*, double rate, const char* bundle, const LV2_Feature* const* features) {
    const auto handle = wrapped().instantiate(&wrapped(), rate, bundle, features);
    for (auto& slot : slots)
        if (LV2_Handle none = nullptr; handle && slot.handle.compare_exchange_strong(none, handle)) {
            slot.ports =
                std::make_unique<Ports>(*static_cast<LV2_URID_Map*>(lv2_features_data(features, LV2_URID__map)));
            break;
        }
    return handle;
}

void connectPort(LV2_Handle handle, uint32_t port, void* data) {
    if (port == eventPort || port == positionPort)
        if (auto* slot = slotOf(handle))
            (port == eventPort ? slot->ports->events : slot->ports->positions) = static_cast<LV2_Atom_Sequence*>(data);
    if (port != positionPort)
        wrapped().connect_port(handle, port, data);
}

void run(LV2_Handle handle, uint32_t sampleCount) {
    if (auto* slot = slotOf(handle))
        wrapped().connect_port(handle, eventPort, slot->ports->merge());
    wrapped().run(handle, sampleCount);
}

void cleanup(LV2_Handle handle) {
    if (auto* slot = slotOf(handle)) {
        slot->ports.reset();
        slot->handle = nullptr;
    }
    wrapped().cleanup(handle);
}

} // namespace

LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(uint32_t index) {
    static const LV2_Descriptor descriptor{wrapped().URI, instantiate,          connectPort, wrapped().activate,
                                           run,           wrapped().deactivate, cleanup,     wrapped().extension_data};
    return index ? nullptr : &descriptor;
}
