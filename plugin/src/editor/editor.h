// The plugin's window: its controls, and what they do.
#pragma once

#include "editor/meters.h"
#include "editor/picker.h"
#include "editor/theme.h"
#include "processor.h"

namespace nachklang {

class Editor final : public juce::AudioProcessorEditor, private juce::Timer {
public:
    explicit Editor(Processor& owner);
    ~Editor() override;

    void paint(juce::Graphics& graphics) override;
    void resized() override;

private:
    void add(juce::Component& control, const juce::String& title, const juce::String& help);
    void timerCallback() override;
    void showChoices(const BackendStatus& backend);
    void showStatus(const Link::View& view);
    void choose(const std::function<void(TransferChoice&)>& change);
    void markProjectChanged();

    Processor& plugin;
    theme::Look look;

    PianoPicker piano{"No profile"}, source{"None (even out)"}, target{"No transfer"};
    juce::ComboBox match, channel;
    juce::Slider gain, strength;
    juce::TextButton sendPedal{"Pedal"}, sendNotes{"Notes"}, fullWindow{"Full window"}, bypass{"Bypass"};
    MeterView meters;
    juce::Label status, lastStrike;
    juce::TooltipWindow tooltips{this};

    // They come after the controls, and so go before them.
    std::optional<juce::ComboBoxParameterAttachment> channelAttachment;
    std::list<juce::SliderParameterAttachment> sliderAttachments;
    std::list<juce::ButtonParameterAttachment> buttonAttachments;

    juce::String notice, shownMatch;
    int ticks = 0, noticeUntilTick = 0;
};

} // namespace nachklang
