#include "roll/history.h"

namespace nachklang {
namespace {

constexpr double forEverS = 1e12;
/** An estimate of the pedal stands for this long around its moment. */
constexpr double frameS = 0.02;

} // namespace

double History::beginStream() {
    letGo();
    while (!passages.empty() && passages.back().span.getStart() > nowS)
        passages.pop_back();
    if (!passages.empty())
        passages.back().span.setEnd(std::min(nowS, passages.back().span.getEnd()));
    pedalPass = 0;
    // The gap keeps the first estimates of the new stream, which are of moments before it, out of the old one.
    return nowS += 1;
}

void History::follow(double timeS, bool jumped, bool playing, const Beat& beat) {
    constexpr size_t mostPassages = 256;
    constexpr double shortestS = 0.1;
    tempo = beat;
    if (jumped) {
        if (!passages.empty() && passages.back().span.getEnd() > timeS) {
            auto& last = passages.back();
            last.span.setEnd(timeS);
            // Scrubbing and rewinding jump with every block, and must not wipe out what they pass.
            if (last.which == project && last.span.getLength() < shortestS)
                passages.pop_back();
        }
        passages.push_back(
            {{timeS, forEverS}, playing ? project : live, playing ? beat.timeS - timeS : 0, ++passCount});
        if (passages.size() > mostPassages)
            passages.pop_front();
        isPlaying = playing;
    }
    if (playing && beat.timeS >= 0)
        rolls[project].add(beat, passCount, jumped);
}

const History::Passage* History::passageAt(double timeS) const {
    const auto found =
        std::find_if(passages.rbegin(), passages.rend(), [&](auto& each) { return each.span.contains(timeS); });
    return found == passages.rend() ? nullptr : &*found;
}

template <typename Visit>
void History::visitPassages(Span span, Visit visit) {
    auto passage = std::partition_point(passages.begin(), passages.end(),
                                        [&](auto& each) { return each.span.getEnd() <= span.getStart(); });
    for (; passage != passages.end() && passage->span.getStart() < span.getEnd(); ++passage)
        visit(*passage, passage->span.getIntersectionWith(span) + passage->offsetS);
}

bool History::advance(double timeS, int pedal, double pedalTimeS) {
    constexpr double liveRunsOnS = 2;
    nowS = timeS;
    const auto passBefore = pedalPass;
    const double untilS = pedalTimeS + frameS / 2;
    visitPassages({std::exchange(pedalUntilS, untilS), untilS}, [&](const Passage& passage, Span span) {
        pedalPass = passage.pass;
        if (passage.which == project) {
            latest = project;
            rolls[project].erase(span, passage.pass);
        }
        // Hours of silence would push the last notes out of the live roll.
        if (passage.which == project || pedal || span.getStart() < lastActivityS + liveRunsOnS)
            rolls[passage.which].setPedal(span, pedal);
    });
    for (int pitch = 0; pitch < 128; ++pitch)
        if (keys[size_t(pitch)].down)
            setRelease(pitch, nowS);
    if (const auto* passage = passageAt(nowS - frameS)) {
        if (passage->which == live && pedal >= 64)
            lastActivityS = nowS;
        if (passage->which == project || nowS < lastActivityS + liveRunsOnS)
            heads[passage->which] = std::min(nowS, passage->span.getEnd()) + passage->offsetS;
    }
    return passBefore && pedalPass != passBefore;
}

void History::strike(int pitch, int velocity, float noteDynamic, double onsetS) {
    // An onset can be heard a little early, and a jump into the midst of a note or to silence sounds like a strike.
    constexpr double earlyS = 0.02, cutS = 0.06;
    keys[size_t(pitch)] = {noteDynamic, onsetS, nowS, true};
    held[size_t(pitch)] = {};
    const auto* passage = passageAt(onsetS + earlyS);
    if (!passage)
        return;
    auto& roll = rolls[passage->which];
    const double startS = passage->span.getStart() + passage->offsetS;
    const double placeS = std::max({onsetS + passage->offsetS, startS, 0.0});
    if (placeS < startS + cutS && (passage->which == live ? passCount > 1 : roll.rings(pitch, startS - cutS)))
        return;
    roll.add({placeS, placeS, pitch, velocity, noteDynamic, passage->pass});
    held[size_t(pitch)] = {passage->pass, placeS};
    setRelease(pitch, nowS);
    latest = passage->which;
}

void History::setRelease(int pitch, double releaseS) {
    keys[size_t(pitch)].releaseS = releaseS;
    const auto note = held[size_t(pitch)];
    const auto passage =
        std::find_if(passages.rbegin(), passages.rend(), [&](auto& each) { return each.pass == note.pass; });
    if (passage == passages.rend())
        return;
    releaseS = std::min(releaseS, passage->span.getEnd());
    rolls[passage->which].setRelease(pitch, note.onsetS, releaseS + passage->offsetS);
    if (passage->which == live)
        lastActivityS = std::max(lastActivityS, releaseS);
}

void History::release(int pitch, double releaseS) {
    if (std::exchange(keys[size_t(pitch)].down, false))
        setRelease(pitch, releaseS);
}

void History::letGo() {
    for (auto& key : keys)
        key.down = false;
}

void History::refine(double fromS, double stepS, const juce::MemoryBlock& values) {
    for (size_t index = 0; index < values.getSize(); ++index)
        visitPassages(Span::withStartAndLength(fromS + double(index) * stepS, stepS),
                      [&](const Passage& passage, Span span) {
                          // What has been cleared stays away.
                          if (auto& roll = rolls[passage.which];
                              roll.pedalAt(span.getStart() + span.getLength() / 2) != Roll::unheard)
                              roll.setPedal(span, values[index] & 127);
                      });
}

} // namespace nachklang
