// The plugin as a host sees it. It reads the audio and never writes it.
#pragma once

#include "audio/listener.h"
#include "parameters.h"
#include "state.h"
#include "transfer/remapper.h"

namespace nachklang {

class Processor final : public juce::AudioProcessor {
public:
    Processor();
    ~Processor() override;

    const juce::String getName() const override { return "Nachklang"; }
    bool acceptsMidi() const override { return true; }
    bool producesMidi() const override { return true; }
    bool supportsDoublePrecisionProcessing() const override { return true; }
    /** A bounce must run on until the last notes and pedal have been heard. */
    double getTailLengthSeconds() const override { return 0.25; }
    bool isBusesLayoutSupported(const BusesLayout& layout) const override;
    juce::AudioProcessorParameter* getBypassParameter() const override;
    void updateTrackProperties(const TrackProperties& properties) override;

    void prepareToPlay(double, int) override;
    void releaseResources() override;
    void reset() override { listener.restart(); }

    void processBlock(juce::AudioBuffer<float>& audio, juce::MidiBuffer& messages) override;
    void processBlock(juce::AudioBuffer<double>& audio, juce::MidiBuffer& messages) override;
    void processBlockBypassed(juce::AudioBuffer<float>& audio, juce::MidiBuffer& messages) override;
    void processBlockBypassed(juce::AudioBuffer<double>& audio, juce::MidiBuffer& messages) override;

    int getNumPrograms() override { return 1; }
    int getCurrentProgram() override { return 0; }
    void setCurrentProgram(int) override {}
    const juce::String getProgramName(int) override { return "Default"; }
    void changeProgramName(int, const juce::String&) override {}
    void getStateInformation(juce::MemoryBlock& data) override;
    void setStateInformation(const void* data, int size) override;

    bool hasEditor() const override { return true; }
    juce::AudioProcessorEditor* createEditor() override;
    void openFullWindow();

    Parameters parameters{*this};
    Link link;
    Remapper remapper;
    std::atomic<int> editorWidth{State().editorWidth}, editorHeight{State().editorHeight};

private:
    template <typename Sample>
    void process(const juce::AudioBuffer<Sample>& audio, juce::MidiBuffer& messages, bool bypassed);
    bool transportHasRestarted();
    void publishMeters();
    bool isLv2() const { return wrapperType == wrapperType_LV2; }

    Listener listener{link};
    bool wasPlaying = false;
    juce::int64 lastTransportSample = 0;

    std::mutex trackMutex;
    juce::String trackName;
};

} // namespace nachklang
