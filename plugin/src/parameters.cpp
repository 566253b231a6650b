#include "parameters.h"

namespace nachklang {
namespace {

using Bool = juce::AudioParameterBool;
using Int = juce::AudioParameterInt;
using Float = juce::AudioParameterFloat;

template <typename Kind, typename... Details>
Kind& add(juce::AudioProcessor& processor, const char* id, const char* name, Details... details) {
    auto* parameter = new Kind(juce::ParameterID{id, 1}, name, details...);
    processor.addParameter(parameter);
    return *parameter;
}

Float& addMeter(juce::AudioProcessor& processor, const char* id, const char* name, float most, const char* unit) {
    const auto attributes = juce::AudioParameterFloatAttributes()
                                .withCategory(juce::AudioProcessorParameter::analysisMeter)
                                .withAutomatable(false)
                                .withLabel(unit)
                                .withStringFromValueFunction([](float value, int) { return juce::String(value, 2); });
    return add<Float>(processor, id, name, juce::NormalisableRange<float>(0, most), 0.0f, attributes);
}

} // namespace

Parameters::Parameters(juce::AudioProcessor& processor)
    : bypass(add<Bool>(processor, "bypass", "Bypass", false)),
      strengthPercent(
          add<Int>(processor, "strength", "Strength", 0, 100, 100, juce::AudioParameterIntAttributes().withLabel("%"))),
      sendPedal(add<Bool>(processor, "send_pedal", "Send pedal", false)),
      sendNotes(add<Bool>(processor, "send_notes", "Send notes", false)),
      midiChannel(add<Int>(processor, "midi_channel", "MIDI channel", 1, 16, 1)),
      gainDb(add<Float>(processor, "gain", "Listening gain", juce::NormalisableRange<float>(-40, 40, 0.5f), 0.0f,
                        juce::AudioParameterFloatAttributes().withLabel("dB"))),
      pedalDepth(addMeter(processor, "pedal_depth", "Pedal depth", 1, "")),
      loudnessSone(addMeter(processor, "loudness", "Loudness", 32, "sone")),
      listening(addMeter(processor, "listening", "Listening", 1, "")) {}

std::array<juce::RangedAudioParameter*, 6> Parameters::controls() const {
    return {&bypass, &strengthPercent, &sendPedal, &sendNotes, &midiChannel, &gainDb};
}

} // namespace nachklang
