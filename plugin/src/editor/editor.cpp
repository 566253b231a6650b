#include "editor/editor.h"

namespace nachklang {
namespace {

constexpr int ticksPerS = 30, noticeS = 10, pianosEveryS = 3;
constexpr int margin = 12, spacing = 8, captionHeight = 19, controlHeight = 30, statusHeight = 24, tabWidth = 88;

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

/** A headline, and advice. */
std::pair<juce::String, juce::String> whyEmpty(const BackendStatus& backend, History::Which which) {
    const bool missing = backend.state == BackendStatus::missing;
    if (missing || backend.state == BackendStatus::failed)
        return {missing ? "The meters need Nachklang itself" : "Nachklang could not be started",
                (missing ? "" : backend.detail + "\n\n") +
                    utf8("Install Nachklang, and run “nachklang plugin register”.\n"
                         "If you have done that, “nachklang doctor” tells what is wrong.\n\n"
                         "Audio and the saved velocity transfer work without it.")};
    if (which == History::project)
        return {"Play the project", "The notes and pedal that are heard on this track stay here, each at its place.\n"
                                    "Then drag them onto a track as MIDI."};
    return {"Play the piano", "What reaches this track while the project is stopped appears here."};
}

KeyboardView::Lights lightsOf(const History& history) {
    // Even a staccato note stays lit for a while.
    constexpr double litS = 0.35, fadeS = 0.6;
    KeyboardView::Lights lights;
    std::transform(history.keys.begin(), history.keys.end(), lights.begin(), [&](const History::Key& key) {
        const double sinceS = history.nowS - std::max(key.releaseS, key.onsetS + litS);
        return KeyboardView::Light{key.dynamic, sinceS <= 0 ? 1 : 0.6f * float(std::max(1 - sinceS / fadeS, 0.0))};
    });
    return lights;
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
    addRollControls();
    for (auto* part : std::initializer_list<juce::Component*>{&meters, &roll, &transfer, &keyboard, &status})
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
    status.setFont(theme::font(14));
    status.setBorderSize({});

    piano.onChange = [this] {
        plugin.link.choosePiano(piano.take());
        markProjectChanged();
    };
    source.onChange = [this] { choose([this](auto& choice) { choice.source = source.take(); }); };
    target.onChange = [this] { choose([this](auto& choice) { choice.target = target.take(); }); };
    match.onChange = [this] {
        choose([this](auto& choice) { choice.match = shownMatch = match.getText().toLowerCase(); });
    };
    fullWindow.onClick = [this] { plugin.link.askForWindow(plugin.getTrackName()); };

    const juce::Rectangle<int> saved(plugin.editorWidth, plugin.editorHeight);
    setResizable(true, true);
    setResizeLimits(780, 480, 3840, 2160);
    setBoundsConstrained(saved);
    update();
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

void Editor::addRollControls() {
    const std::pair<const char*, const char*> pages[]{
        {"Project", "What was heard while the project played, each note at its place"},
        {"Live", "What was heard while the project was stopped"},
        {"Transfer", "The MIDI notes that pass through, with their velocities in and out"}};
    for (const auto page : {projectPage, livePage, transferPage}) {
        auto& tab = tabs[page];
        add(tab, pages[page].first, pages[page].second);
        tab.setButtonText(tab.getTitle());
        tab.setConnectedEdges((page == projectPage ? 0 : juce::Button::ConnectedOnLeft) |
                              (page == transferPage ? 0 : juce::Button::ConnectedOnRight));
        tab.setColour(juce::TextButton::buttonOnColourId, theme::whiteKey);
        tab.onClick = [this, page] { pickedPage = page; };
    }
    add(zoomOut, "Zoom out", "Show a longer stretch");
    add(zoomIn, "Zoom in", "Show a shorter stretch");
    add(showAll, "Show all", "Show all that has been heard");
    add(clear, "Clear", "Forget the notes and pedal on this page");
    add(midiExport.save, "Save MIDI", "Save the notes and pedal on this page as a MIDI file");
    add(midiExport.drag, "Drag MIDI", "Drag the notes and pedal on this page onto a track");
    midiExport.drag.setColour(juce::TextButton::buttonColourId, theme::pedal);
    midiExport.drag.setColour(juce::TextButton::textColourOffId, theme::ground);
    zoomOut.onClick = [this] { roll.zoom(2); };
    zoomIn.onClick = [this] { roll.zoom(0.5); };
    showAll.onClick = [this] { roll.showAll(); };
    clear.onClick = [this] { plugin.link.withHistory([this](History& history) { history.clear(midiExport.which); }); };
}

void Editor::paint(juce::Graphics& graphics) {
    graphics.fillAll(theme::ground);
    const auto caption = [&](juce::Rectangle<int> control, const juce::String& text) {
        theme::write(graphics, control.withY(control.getY() - captionHeight).withHeight(captionHeight - 2).toFloat(),
                     text, theme::faint, theme::font(13.5f), juce::Justification::centredLeft);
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
    status.setBounds(
        area.removeFromBottom(statusHeight + spacing / 2).withTrimmedTop(spacing).withTrimmedRight(spacing));
    layOutRow(area.removeFromBottom(captionHeight + controlHeight),
              {{&source, 260}, {&target, 260}, {&match, 150}, {nullptr, 15}, {&strength, 315}});
    area.reduce(0, spacing + 2);
    const auto bar = area.removeFromTop(controlHeight);
    layOutRow(bar, {{nullptr, 420},
                    {&zoomOut, 55},
                    {&zoomIn, 55},
                    {&showAll, 70},
                    {nullptr, 15},
                    {&clear, 90},
                    {nullptr, 15},
                    {&midiExport.save, 140},
                    {&midiExport.drag, 140}});
    for (size_t page = 0; page < tabs.size(); ++page)
        tabs[page].setBounds(bar.withWidth(tabWidth).translated(int(page) * tabWidth, 0));
    area.removeFromTop(spacing);
    keyboard.setBounds(area.removeFromBottom(area.getHeight() / 5));
    area.removeFromBottom(spacing / 2);
    transfer.setBounds(area);
    meters.setBounds(area.removeFromLeft(std::max(area.getWidth() * 15 / 100, 120)));
    roll.setBounds(area.withTrimmedLeft(spacing));
}

void Editor::update() {
    // The tool that writes the LV2's manifest makes an editor too, but never shows it.
    if (isShowing())
        plugin.link.connect();
    if (++ticks % (pianosEveryS * ticksPerS) == 1)
        plugin.link.askForPianos();
    const auto view = plugin.link.view();
    const auto choices = plugin.link.choices();
    showChoices(view.backend, choices);
    showStatus(view);

    const auto page = plugin.link.withHistory([&](const History& history) { return choosePage(history, choices); });
    showPage(page);
    if (page == transferPage)
        return showPassing(choices);
    midiExport.which = History::Which(page);
    const auto [headline, advice] = whyEmpty(view.backend, midiExport.which);
    roll.sayWhenEmpty(headline, advice);
    plugin.link.withHistory([this](const History& history) { showHeard(history, midiExport.which); });
}

Editor::Page Editor::choosePage(const History& history, const Link::Choices& choices) const {
    if (pickedPage)
        return *pickedPage;
    const bool heard = history.roll(History::project).hasNotes() || history.roll(History::live).hasNotes();
    const bool transferring = plugin.remapper.passing.strikeCount() || choices.transfer.target.isNotEmpty();
    return transferring && !heard ? transferPage : Page(history.latest);
}

void Editor::showPage(Page page) {
    for (size_t index = 0; index < tabs.size(); ++index)
        tabs[index].setToggleState(index == size_t(page), juce::dontSendNotification);
    transfer.setVisible(page == transferPage);
    for (auto* part : std::initializer_list<juce::Component*>{&meters, &roll, &zoomOut, &zoomIn, &showAll, &clear,
                                                              &midiExport.save, &midiExport.drag})
        part->setVisible(page != transferPage);
}

void Editor::showHeard(const History& history, History::Which which) {
    const auto& values = plugin.link.wire.meters;
    meters.show({values.listening, values.pedalDepth, values.loudnessSone, history.dynamic});
    keyboard.show(values.listening ? lightsOf(history) : KeyboardView::Lights());
    roll.show(history, which);
    for (auto* button : {&zoomOut, &zoomIn, &showAll, &clear, &midiExport.save, &midiExport.drag})
        button->setEnabled(history.roll(which).hasNotes());
}

void Editor::showPassing(const Link::Choices& choices) {
    const auto& passing = plugin.remapper.passing;
    TransferView::Scene scene{{}, passing.strikeCount(), choices.table, plugin.parameters.strengthPercent, {}};
    scene.strikes = passing.latest();
    if (plugin.parameters.bypass) {
        scene.table = nullptr;
        scene.reason = "Bypassed: velocities pass unchanged.";
    } else if (!choices.table) {
        scene.reason =
            utf8(choices.transfer.target.isEmpty() ? "To change velocities, pick a piano under “To be heard on”."
                                                   : "Waiting for Nachklang to compare the pianos…");
    }
    KeyboardView::Lights lights;
    for (const auto& strike : scene.strikes)
        lights[strike.pitch] = {float(strike.velocityOut) / 127, float(passing.isDown(strike.pitch))};
    keyboard.show(lights);
    transfer.show(std::move(scene));
}

void Editor::showChoices(const BackendStatus& backend, const Link::Choices& choices) {
    piano.offer(backend.pianos, choices.piano);
    source.offer(backend.pianos, choices.transfer.source);
    target.offer(backend.pianos, choices.transfer.target);
    if (std::exchange(shownMatch, choices.transfer.match) != choices.transfer.match)
        match.setSelectedItemIndex(shownMatch == "absolute", juce::dontSendNotification);
    // Without the backend a saved table could be given up here, and never be built again.
    for (auto* control : std::initializer_list<juce::Component*>{&piano, &source, &target, &match, &fullWindow})
        control->setEnabled(backend.state == BackendStatus::ready);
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
