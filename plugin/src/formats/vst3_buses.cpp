#include "formats/vst3_buses.h"

#include <pluginterfaces/vst/ivstaudioprocessor.h>

namespace nachklang {

namespace Vst = Steinberg::Vst;
using Steinberg::int32, Steinberg::tresult, Steinberg::uint32;

/** It passes every call on to JUCE's own, and lives as long as that does. */
class Vst3Buses::Adapter final : public Vst::IAudioProcessor {
public:
    explicit Adapter(juce::AudioProcessor& owner) : processor(owner) {}

    tresult PLUGIN_API queryInterface(const Steinberg::TUID id, void** object) override {
        return next->queryInterface(id, object);
    }
    uint32 PLUGIN_API addRef() override { return next->addRef(); }
    uint32 PLUGIN_API release() override { return next->release(); }
    tresult PLUGIN_API setBusArrangements(Vst::SpeakerArrangement* inputs, int32 inputCount,
                                          Vst::SpeakerArrangement* outputs, int32 outputCount) override {
        return next->setBusArrangements(inputs, inputCount, outputs, outputCount);
    }
    tresult PLUGIN_API getBusArrangement(Vst::BusDirection direction, int32 index,
                                         Vst::SpeakerArrangement& speakers) override {
        return next->getBusArrangement(direction, index, speakers);
    }
    tresult PLUGIN_API canProcessSampleSize(int32 size) override { return next->canProcessSampleSize(size); }
    uint32 PLUGIN_API getLatencySamples() override { return next->getLatencySamples(); }
    uint32 PLUGIN_API getTailSamples() override { return next->getTailSamples(); }
    tresult PLUGIN_API setProcessing(Steinberg::TBool state) override { return next->setProcessing(state); }

    tresult PLUGIN_API setupProcessing(Vst::ProcessSetup& setup) override {
        for (auto* buffer : {&silence, &discarded})
            buffer->assign(size_t(std::max(setup.maxSamplesPerBlock, int32(1))), 0);
        return next->setupProcessing(setup);
    }

    tresult PLUGIN_API process(Vst::ProcessData& data) override {
        return data.symbolicSampleSize == Vst::kSample64 ? fit(data, &Vst::AudioBusBuffers::channelBuffers64)
                                                         : fit(data, &Vst::AudioBusBuffers::channelBuffers32);
    }

    juce::AudioProcessor& processor;
    Vst::IAudioProcessor* next = nullptr;

private:
    /** An arrangement has a bit for each. */
    static constexpr int mostChannels = 64;

    template <typename Sample>
    tresult fit(Vst::ProcessData& given, Sample** Vst::AudioBusBuffers::*channels) {
        const auto channelOf = [&](Vst::AudioBusBuffers* buses, int busCount, int index) {
            return busCount && buses->*channels && index < buses->numChannels ? (buses->*channels)[index] : nullptr;
        };
        const auto input = [&](int index) { return channelOf(given.inputs, given.numInputs, index); };
        const auto output = [&](int index) { return channelOf(given.outputs, given.numOutputs, index); };
        if (given.numSamples <= 0 || size_t(given.numSamples) > silence.size())
            return next->process(given);

        Sample *inputs[mostChannels], *outputs[mostChannels];
        Vst::AudioBusBuffers inputBus, outputBus;
        inputBus.*channels = inputs;
        outputBus.*channels = outputs;
        inputBus.numChannels = std::min(processor.getTotalNumInputChannels(), mostChannels);
        outputBus.numChannels = std::min(processor.getTotalNumOutputChannels(), mostChannels);
        for (int index = 0; index < inputBus.numChannels; ++index)
            inputs[index] = input(index)             ? input(index)
                            : index == 1 && input(0) ? input(0)
                                                     : reinterpret_cast<Sample*>(silence.data());
        for (int index = 0; index < outputBus.numChannels; ++index)
            outputs[index] = output(index) ? output(index) : reinterpret_cast<Sample*>(discarded.data());
        auto data = given;
        data.inputs = &inputBus;
        data.outputs = &outputBus;
        data.numInputs = data.numOutputs = 1;
        const auto result = next->process(data);

        // Outputs beyond the arrangement get their inputs.
        for (int index = outputBus.numChannels; output(index); ++index)
            if (output(index) != input(index))
                std::copy_n(input(index) ? input(index) : reinterpret_cast<Sample*>(silence.data()), given.numSamples,
                            output(index));
        return result;
    }

    std::vector<double> silence, discarded;
};

Vst3Buses::Vst3Buses(juce::AudioProcessor& processor) : adapter(std::make_unique<Adapter>(processor)) {}
Vst3Buses::~Vst3Buses() = default;

int32_t Vst3Buses::query(const char* interfaceId, void** object) {
    *object = nullptr;
    if (!Steinberg::FUnknownPrivate::iidEqual(interfaceId, Vst::IAudioProcessor_iid))
        return Steinberg::kNoInterface;
    // JUCE's wrapper is also the play head, which is the only way to it.
    if (!adapter->next)
        adapter->next = dynamic_cast<Vst::IAudioProcessor*>(adapter->processor.getPlayHead());
    if (!adapter->next)
        return Steinberg::kNoInterface;
    adapter->addRef();
    *object = static_cast<Vst::IAudioProcessor*>(adapter.get());
    return Steinberg::kResultOk;
}

} // namespace nachklang
