#include "roll/midi_file.h"

#include "roll/tempo_map.h"

namespace nachklang {
namespace {

constexpr int ticksPerQuarter = 960;

/** Messages on the same tick keep the order in which they are added. */
class Track {
public:
    Track(const std::vector<Beat>& beats, double fromS) : map(beats), startS(fromS) {
        for (const auto& [quarter, numerator, denominator] : map.meters)
            add(tickOf(quarter), juce::MidiMessage::timeSignatureMetaEvent(numerator, denominator));
        for (const auto& tempo : map.tempos)
            add(tickOf(tempo.quarter),
                juce::MidiMessage::tempoMetaEvent(int(std::min(1e6 / tempo.quartersPerS + 0.5, 16e6))));
    }

    double tickAt(double timeS) const { return tickOf(map.quarterAt(timeS - startS)); }
    void add(double tick, const juce::MidiMessage& message) { messages.push_back(message.withTimeStamp(tick)); }

    juce::MemoryBlock bytes() {
        std::stable_sort(messages.begin(), messages.end(),
                         [](auto& one, auto& other) { return one.getTimeStamp() < other.getTimeStamp(); });
        juce::MidiMessageSequence sequence;
        for (const auto& message : messages)
            sequence.addEvent(message);
        juce::MidiFile file;
        file.setTicksPerQuarterNote(ticksPerQuarter);
        file.addTrack(sequence);
        juce::MemoryOutputStream stream;
        file.writeTo(stream, 0);
        return stream.getMemoryBlock();
    }

private:
    static double tickOf(double quarter) { return std::max(std::round(quarter * ticksPerQuarter), 0.0); }

    const TempoMap map;
    const double startS;
    std::vector<juce::MidiMessage> messages;
};

void addPedal(Track& track, const Roll& roll, Span span, int channel) {
    constexpr int sustainPedal = 64;
    int last = 0;
    track.add(0, juce::MidiMessage::controllerEvent(channel, sustainPedal, 0));
    // The cell after the end is unheard, which lifts the pedal.
    for (int cell = int(span.getStart() / Roll::pedalStepS); cell <= span.getEnd() / Roll::pedalStepS + 1; ++cell)
        if (const int value = std::max(roll.pedalAt((cell + 0.5) * Roll::pedalStepS), 0);
            std::exchange(last, value) != value)
            track.add(track.tickAt(cell * Roll::pedalStepS),
                      juce::MidiMessage::controllerEvent(channel, sustainPedal, value));
}

/** The notes are in order. One that runs into the next strike of its key, as after a replay, ends there. */
void addNotes(Track& track, const std::vector<Roll::Note>& notes, int channel) {
    std::array<std::optional<double>, 128> nextStrike;
    // From the last, so that on one tick a release can be put before the strike of the same key.
    std::vector<std::pair<double, juce::MidiMessage>> backwards;
    for (auto note = notes.rbegin(); note != notes.rend(); ++note) {
        auto& next = nextStrike[size_t(note->pitch)];
        const double onset = track.tickAt(note->onsetS), release = std::max(track.tickAt(note->releaseS), onset + 1);
        backwards.emplace_back(std::min(release, next.value_or(release)),
                               juce::MidiMessage::noteOff(channel, note->pitch, juce::uint8(64)));
        backwards.emplace_back(onset, juce::MidiMessage::noteOn(channel, note->pitch, juce::uint8(note->velocity)));
        next = onset;
    }
    for (auto entry = backwards.rbegin(); entry != backwards.rend(); ++entry)
        track.add(entry->first, entry->second);
}

} // namespace

juce::MemoryBlock heardAsMidi(Link& link, History::Which which, int channel, const juce::String& name,
                              double patienceS) {
    if (!link.awaitRefinedPedal(patienceS))
        link.tell("the latest pedal is as it was heard live, since Nachklang is busy; try again for a better one");
    auto [roll, tempo] = link.withHistory([&](auto& history) { return std::pair(history.roll(which), history.tempo); });
    auto span = roll.extent();
    auto notes = roll.notesIn(span);
    if (notes.empty())
        return {};
    std::stable_sort(notes.begin(), notes.end(), [](auto& one, auto& other) { return one.onsetS < other.onsetS; });

    auto beats = roll.beatsIn(span.withStart(0));
    if (beats.empty()) {
        tempo.timeS = 0;
        beats.push_back(tempo);
    }
    // A quarter note's lead holds a pedal that went down first.
    if (which == History::live)
        span.setStart(notes.front().onsetS - 1 / tempo.quartersPerS);
    Track track(beats, which == History::live ? span.getStart() : 0);
    constexpr int trackName = 3;
    track.add(0, juce::MidiMessage::textMetaEvent(trackName, name));
    addPedal(track, roll, span, channel);
    addNotes(track, notes, channel);
    return track.bytes();
}

} // namespace nachklang
