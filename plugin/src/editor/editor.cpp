#include "editor/editor.h"

namespace nachklang {
namespace {

constexpr int ticksPerS = 30, noticeS = 10, pianosEveryS = 3;
constexpr int margin = 12, spacing = 8, captionHeight = 19, controlHeight = 30, statusHeight = 24;

juce::String utf8(const char* text) {
    return juce::String::fromUTF8(text);
}

struct Cell {
    juce::Component* control;
    /** In a row 1000 wide. */
    int width;
};

/** A cell without a control parts two groups. */
void layOutRow(juce::Rectangle<int> row, std::initializer_list<Cell> cells) {
    int used = 0;
    const auto edge = [&] { return row.getX() + (row.getWidth() + spacing) * used / 1000; };
    for (const auto& [control, width] : cells) {
        const int left = edge();
        used += width;
        if (control)
            control->setBounds(left, row.getBottom() - controlHeight, edge() - left - spacing, controlHeight);
    }
}

void describeTrouble(const BackendStatus& backend, MeterView::Scene& scene) {
    if (backend.state != BackendStatus::missing && backend.state != BackendStatus::failed)
        return;
    const bool missing = backend.state == BackendStatus::missing;
    scene.headline = missing ? "The meters need Nachklang itself" : "Nachklang could not be started";
    scene.advice = (missing ? "" : backend.detail + "\n\n") +
                   utf8("To install it, run “tools/install-plugin” in Nachklang’s folder.\n"
                        "If you have installed it with pip, run “nachklang plugin register”.\n\n"
                        "Audio and the saved velocity transfer work without it.");
}

} // namespace

Editor::Editor(Processor& owner) : AudioProcessorEditor(owner), plugin(owner) {
    setLookAndFeel(&look);
    add(piano, "Piano on this track", "With its profile, the velocities and sones are that piano's");
    add(gain, "Listening gain", "Set it so that mezzo-forte reads as mf. The audio is not changed");
    add(sendPedal, "Send pedal as MIDI", "Send the pedal that is heard, as CC64");
    add(sendNotes, "Send notes as MIDI", "Send the notes that are heard");
    add(channel, "Channel", "The MIDI channel for the pedal and notes that are heard");
    add(fullWindow, "Full window", "Open Nachklang's own window on this track's sound");
    add(bypass, "Bypass", "Stop listening, and leave the MIDI as it is");
    add(source, "MIDI played on", "The piano that the incoming MIDI was played on");
    add(target, "To be heard on", "The piano that the MIDI goes to");
    add(match, "Match", "Absolute keeps loudness as measured. Relative first removes the overall difference");
    add(strength, "Strength", "How far each velocity moves");
    for (auto* part : std::initializer_list<juce::Component*>{&meters, &status, &lastStrike})
        addAndMakeVisible(part);

    auto& parameters = plugin.parameters;
    for (int number = 1; number <= 16; ++number)
        channel.addItem(juce::String(number), number);
    channelAttachment.emplace(parameters.midiChannel, channel);
    buttonAttachments.emplace_back(parameters.sendPedal, sendPedal);
    buttonAttachments.emplace_back(parameters.sendNotes, sendNotes);
    buttonAttachments.emplace_back(parameters.bypass, bypass);
    sliderAttachments.emplace_back(parameters.gainDb, gain);
    sliderAttachments.emplace_back(parameters.strengthPercent, strength);
    for (auto* button : {&sendPedal, &sendNotes, &bypass})
        button->setClickingTogglesState(true);
    for (auto* slider : {&gain, &strength})
        slider->setTextBoxStyle(juce::Slider::TextBoxRight, false, 66, controlHeight);
    gain.setTextValueSuffix(" dB");
    gain.setColour(juce::Slider::trackColourId, theme::line);
    strength.setTextValueSuffix(" %");
    bypass.setColour(juce::TextButton::buttonOnColourId, theme::warning);
    match.addItemList({"Relative", "Absolute"}, 1);
    lastStrike.setJustificationType(juce::Justification::centredRight);
    lastStrike.setColour(juce::Label::textColourId, theme::faint);
    for (auto* label : {&status, &lastStrike}) {
        label->setFont(14.0f);
        label->setBorderSize({});
    }

    piano.onChange = [this] {
        plugin.link.choosePiano(piano.take());
        markProjectChanged();
    };
    source.onChange = [this] { choose([this](auto& choice) { choice.source = source.take(); }); };
    target.onChange = [this] { choose([this](auto& choice) { choice.target = target.take(); }); };
    match.onChange = [this] {
        choose([this](auto& choice) { choice.match = shownMatch = match.getText().toLowerCase(); });
    };
    fullWindow.onClick = [this] { plugin.openFullWindow(); };

    const juce::Rectangle<int> saved(plugin.editorWidth, plugin.editorHeight);
    setResizable(true, true);
    setResizeLimits(780, 480, 3840, 2160);
    setBoundsConstrained(saved);
    timerCallback();
    startTimerHz(ticksPerS);
}

Editor::~Editor() {
    setLookAndFeel(nullptr);
}

void Editor::add(juce::Component& control, const juce::String& title, const juce::String& help) {
    control.setTitle(title);
    dynamic_cast<juce::SettableTooltipClient&>(control).setTooltip(help);
    addAndMakeVisible(control);
}

void Editor::paint(juce::Graphics& graphics) {
    graphics.fillAll(theme::ground);
    const auto caption = [&](juce::Rectangle<int> control, const juce::String& text) {
        theme::write(graphics, control.withY(control.getY() - captionHeight).withHeight(captionHeight - 2).toFloat(),
                     text, theme::faint, 13.5f, juce::Justification::centredLeft);
    };
    for (const auto* control :
         std::initializer_list<juce::Component*>{&piano, &gain, &channel, &source, &target, &match, &strength})
        caption(control->getBounds(), control->getTitle());
    caption(sendPedal.getBounds().getUnion(sendNotes.getBounds()), "Send as MIDI");
}

void Editor::resized() {
    plugin.editorWidth = getWidth();
    plugin.editorHeight = getHeight();
    auto area = getLocalBounds().reduced(margin, spacing);
    layOutRow(area.removeFromTop(captionHeight + controlHeight), {{&piano, 220},
                                                                  {&gain, 210},
                                                                  {nullptr, 15},
                                                                  {&sendPedal, 90},
                                                                  {&sendNotes, 90},
                                                                  {&channel, 90},
                                                                  {nullptr, 25},
                                                                  {&fullWindow, 150},
                                                                  {&bypass, 110}});
    auto foot = area.removeFromBottom(statusHeight + spacing / 2).withTrimmedTop(spacing).withTrimmedRight(spacing);
    lastStrike.setBounds(foot.removeFromRight(170));
    status.setBounds(foot);
    layOutRow(area.removeFromBottom(captionHeight + controlHeight),
              {{&source, 260}, {&target, 260}, {&match, 150}, {nullptr, 15}, {&strength, 315}});
    meters.setBounds(area.reduced(0, spacing + 2));
}

void Editor::timerCallback() {
    // The tool that writes the LV2's manifest makes an editor too, but never shows it.
    if (isShowing())
        plugin.link.connect();
    if (++ticks % (pianosEveryS * ticksPerS) == 1)
        plugin.link.askForPianos();
    auto view = plugin.link.view();
    showChoices(view.backend);
    showStatus(view);

    const auto& values = plugin.link.wire.meters;
    MeterView::Scene scene{std::move(view.history), values.listening, values.pedalDepth, values.loudnessSone, {}, {}};
    describeTrouble(view.backend, scene);
    meters.show(std::move(scene));
}

void Editor::showChoices(const BackendStatus& backend) {
    const auto choices = plugin.link.choices();
    piano.offer(backend.pianos, choices.piano);
    source.offer(backend.pianos, choices.transfer.source);
    target.offer(backend.pianos, choices.transfer.target);
    if (std::exchange(shownMatch, choices.transfer.match) != choices.transfer.match)
        match.setSelectedItemIndex(shownMatch == "absolute", juce::dontSendNotification);
    // Without the backend a saved table could be given up here, and never be built again.
    for (auto* control : std::initializer_list<juce::Component*>{&piano, &source, &target, &match, &fullWindow})
        control->setEnabled(backend.state == BackendStatus::ready);

    juce::String text;
    if (const auto strike = plugin.remapper.lastStrike.load(); choices.table && strike.velocityIn)
        text << pitchName(strike.pitch) << ": velocity " << int(strike.velocityIn) << utf8(" → ")
             << int(strike.velocityOut);
    else if (choices.transfer.target.isNotEmpty())
        text = choices.table ? "No MIDI has come in" : "No table yet";
    lastStrike.setText(text, juce::dontSendNotification);
}

void Editor::showStatus(const Link::View& view) {
    if (view.notice.isNotEmpty()) {
        notice = view.notice;
        noticeUntilTick = ticks + noticeS * ticksPerS;
    }
    const auto& backend = view.backend;
    juce::String text;
    auto colour = theme::warning;
    if (ticks < noticeUntilTick) {
        text = notice;
    } else if (backend.state == BackendStatus::ready) {
        const bool listening = plugin.link.wire.meters.listening;
        text << (plugin.parameters.bypass ? "Bypassed"
                 : listening              ? "Listening"
                                          : "Ready")
             << utf8(" · Nachklang ") << backend.detail;
        colour = listening ? theme::pedal : theme::faint;
    } else if (backend.state == BackendStatus::starting) {
        text = utf8(backend.detail.isEmpty() ? "Starting Nachklang…" : "Nachklang stopped; starting it again…");
    } else {
        text = backend.state == BackendStatus::missing ? "Nachklang was not found" : "Nachklang is not running";
    }
    status.setColour(juce::Label::textColourId, colour);
    status.setText(utf8("● ") + text, juce::dontSendNotification);
}

void Editor::choose(const std::function<void(TransferChoice&)>& change) {
    auto choice = plugin.link.choices().transfer;
    change(choice);
    plugin.link.chooseTransfer(choice);
    markProjectChanged();
}

void Editor::markProjectChanged() {
    plugin.updateHostDisplay(juce::AudioProcessor::ChangeDetails().withNonParameterStateChanged(true));
}

} // namespace nachklang
