// A roll of notes over the pedal, which can be scrolled and zoomed.
#pragma once

#include "editor/theme.h"
#include "roll/history.h"

namespace nachklang {

class RollView final : public juce::Component, public juce::TooltipClient, private juce::ScrollBar::Listener {
public:
    RollView();

    /** Copies the part that is in view. */
    void show(const History& history, History::Which which);
    /** These stand in the place of a roll that has no notes. */
    void sayWhenEmpty(const juce::String& newHeadline, const juce::String& newAdvice);
    /** More than 1 shows a longer stretch. */
    void zoom(double factor);
    void showAll();

    void paint(juce::Graphics& graphics) override;
    void resized() override;
    juce::String getTooltip() override;
    void mouseDown(const juce::MouseEvent&) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseWheelMove(const juce::MouseEvent& event, const juce::MouseWheelDetails& wheel) override;
    void mouseMagnify(const juce::MouseEvent& event, float scale) override;

private:
    void scrollBarMoved(juce::ScrollBar*, double startS) override;
    void scrollTo(double startS);
    void zoomAround(double timeS, double factor);

    float xOf(double timeS) const;
    double timeAt(float x) const;
    Area shapeOf(const Roll::Note& note) const;
    float yOf(int pitch) const;

    void drawRules(juce::Graphics& graphics) const;
    void drawTimes(juce::Graphics& graphics) const;
    void drawPedal(juce::Graphics& graphics) const;
    void drawNotes(juce::Graphics& graphics) const;

    /** Each roll remembers where it was left. */
    struct Window {
        Span span{0, 10};
        bool follows = true;
    };
    std::array<Window, 2> windows;
    History::Which shown = History::project;
    bool wasPlaying = false;
    double dragStartS = 0;

    struct Excerpt {
        Span span, extent;
        double headS = 0;
        juce::Range<int> pitches;
        std::vector<Roll::Note> notes;
        /** For each column of pixels. */
        std::vector<int> pedal;
        std::vector<Beat> beats;
    } excerpt;
    juce::String headline, advice;

    Area legend, ruler, noteLane, pedalLane;
    juce::ScrollBar scrollBar{false};
};

} // namespace nachklang
