// The plugin's window: its controls, and what they do.
#pragma once

#include "editor/keyboard.h"
#include "editor/meters.h"
#include "editor/midi_export.h"
#include "editor/picker.h"
#include "editor/roll_view.h"
#include "editor/transfer_view.h"
#include "processor.h"

namespace nachklang {

class Editor final : public juce::AudioProcessorEditor, private juce::Timer {
public:
    explicit Editor(Processor& owner);
    ~Editor() override;

    void paint(juce::Graphics& graphics) override;
    void resized() override;
    /** Shows things as they are now. A timer calls this. */
    void update();

private:
    /** The first two are the history's rolls. */
    enum Page { projectPage = History::project, livePage = History::live, transferPage };

    void addRollControls();
    void add(juce::Component& control, const juce::String& title, const juce::String& help);
    void timerCallback() override { update(); }
    Page choosePage(const History& history, const Link::Choices& choices) const;
    void showPage(Page page);
    void showHeard(const History& history, History::Which which);
    void showPassing(const Link::Choices& choices);
    void showChoices(const BackendStatus& backend, const Link::Choices& choices);
    void showStatus(const Link::View& view);
    void choose(const std::function<void(TransferChoice&)>& change);
    void markProjectChanged();

    Processor& plugin;
    theme::Look look;

    PianoPicker piano{"No profile"}, source{"None (even out)"}, target{"No transfer"};
    juce::ComboBox match, channel;
    juce::Slider gain, strength;
    juce::TextButton sendPedal{"Pedal"}, sendNotes{"Notes"}, fullWindow{"Full window"}, bypass{"Bypass"};
    std::array<juce::TextButton, 3> tabs;
    juce::TextButton zoomOut{juce::String::fromUTF8("−")}, zoomIn{"+"}, showAll{"All"}, clear{"Clear"};
    MidiExport midiExport{plugin};
    MeterView meters;
    RollView roll;
    TransferView transfer;
    KeyboardView keyboard;
    juce::Label status;
    juce::TooltipWindow tooltips{this};

    // They come after the controls, and so go before them.
    std::optional<juce::ComboBoxParameterAttachment> channelAttachment;
    std::list<juce::SliderParameterAttachment> sliderAttachments;
    std::list<juce::ButtonParameterAttachment> buttonAttachments;

    /** Until the user picks one, the page follows what is happening. */
    std::optional<Page> pickedPage;
    juce::String notice, shownMatch;
    int ticks = 0, noticeUntilTick = 0;
};

} // namespace nachklang
