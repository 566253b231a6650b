#include "audio/transport.h"

namespace nachklang {
namespace {

std::optional<double> within(const juce::Optional<double>& value, double least, double most) {
    return value && *value >= least && *value <= most ? std::optional(*value) : std::nullopt;
}

/** What the host leaves out, or gets plainly wrong, stays as it was. */
void read(const juce::AudioPlayHead::PositionInfo& position, double sampleRate, Beat& beat) {
    constexpr double farthest = 1e6;
    if (const auto sample = position.getTimeInSamples())
        beat.timeS = within(double(*sample) / sampleRate, -farthest, farthest).value_or(beat.timeS);
    if (const auto bpm = within(position.getBpm(), 4, 2000))
        beat.quartersPerS = *bpm / 60;
    beat.quarter = within(position.getPpqPosition(), -farthest, farthest);
    beat.barQuarter = within(position.getPpqPositionOfLastBarStart(), -farthest, farthest);
    if (const auto meter = position.getTimeSignature(); meter && meter->numerator > 0 && meter->numerator < 256 &&
                                                        meter->denominator > 0 && meter->denominator <= 128) {
        beat.numerator = meter->numerator;
        beat.denominator = meter->denominator;
    }
}

} // namespace

void Transport::follow(const juce::AudioPlayHead* playHead, int blockLength, double sampleRate) {
    // Some hosts round their position.
    constexpr double slackS = 0.001;
    const bool wasPlaying = playing;
    const double beforeS = now.timeS;
    // An LV2 host tells the position only when it is not the one expected.
    if (playing)
        now = now.later(lastLengthS);
    const double expectedS = now.timeS;
    lastLengthS = blockLength / sampleRate;
    if (const auto position = playHead ? playHead->getPosition() : juce::nullopt) {
        playing = position->getIsPlaying();
        read(*position, sampleRate, now);
    }
    jumped = playing != wasPlaying || (playing && std::abs(now.timeS - expectedS) > slackS);
    restarted = playing && (!wasPlaying || now.timeS < beforeS - slackS);
}

} // namespace nachklang
