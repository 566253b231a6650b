"""A long note or a rest that is cut short, because the next note comes early."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import FAINT, Rendition
from nachklang.review.findings.words import counted
from nachklang.review.played_notes import Array
from nachklang.review.timeline import NEAR_Q, Timeline, quantile_of_rows

SHORT_NOTE = Kind(
    name="long-note-cut-short",
    title="A long note cut short",
    topic="timing",
    fact=True,
    observation="you move on from the long notes before their time is up.",
    contrast="Your teacher waits.",
    advice="Count every beat aloud while you hold the note.",
    context_bars=1,
)
SHORT_REST = replace(
    SHORT_NOTE,
    name="rest-cut-short",
    title="A rest cut short",
    observation="you come in before the rests are over.",
    advice="Count the rest aloud, as carefully as you would a note.",
)
KINDS = (SHORT_NOTE, SHORT_REST)
_AUDIBLE_S, _AUDIBLE_SHARE = 0.1, 0.1
_RUBATO_ALLOWS = 3.0
_LEAST_BEATS = 0.4
_NEIGHBOURS = 5


def measure(rendition: Rendition) -> Iterator[Fault]:
    comparison = rendition.comparison
    if comparison.score.performed:
        return
    for timeline in rendition.timelines:
        pace_s = _pace_of_shorter_notes_s(timeline)
        expected_s = pace_s * timeline.step_beats
        early_s = expected_s - timeline.step_s
        weights = early_s / (_AUDIBLE_S + (_AUDIBLE_SHARE + _RUBATO_ALLOWS * timeline.rubato) * expected_s)
        free = timeline.paused | timeline.under("faster", "free", "slower") | rendition.decorated(timeline)
        free |= timeline.crosses([mark.start_q for mark in timeline.score.tempo_marks])
        long = timeline.step_beats > 1 - NEAR_Q
        for step in np.flatnonzero(long & ~free & (early_s >= _LEAST_BEATS * pace_s) & (weights >= FAINT)).tolist():
            recent = np.concatenate(timeline.chords[max(step - _NEIGHBOURS, 0) : step + 1])
            recent = recent[comparison.onset_q[recent] <= timeline.onset_q[step] + NEAR_Q]
            rest = comparison.end_q[recent].max() < timeline.arrival_q[step] - 0.4
            early = _beats_text(early_s[step] / pace_s[step])
            yield Fault(
                SHORT_REST if rest else SHORT_NOTE,
                timeline.places(step, step),
                weights[step],
                observation=f"you {'come in after the rest' if rest else 'leave the long note'} about {early} early.",
                times_s=(max(timeline.time_s[step] - 2, timeline.time_s[0]), timeline.time_s[step + 1] + 1),
            )


def _pace_of_shorter_notes_s(timeline: Timeline) -> Array:
    """Return the beat that the quicker notes beside each step have, on whichever side it is shorter.

    The long notes cannot show the beat themselves, since all of them may be cut short.
    """
    beats, steps_s = (
        sliding_window_view(np.pad(values, _NEIGHBOURS, constant_values=np.nan), 2 * _NEIGHBOURS + 1)
        for values in (timeline.step_beats, timeline.step_s)
    )
    beats = np.where(beats < 0.7 * timeline.step_beats[:, None], beats, np.nan)
    paces_s = []
    for side in (np.s_[:, :_NEIGHBOURS], np.s_[:, _NEIGHBOURS + 1 :]):
        known = np.isfinite(beats[side])
        # A stop among them spoils the mean, and a wrong rhythm the median.
        mean_s = np.nansum(steps_s[side] * known, axis=1) / np.nansum(beats[side], axis=1).clip(NEAR_Q)
        median_s = quantile_of_rows(steps_s[side] / beats[side], 0.5)
        paces_s.append(np.where(known.sum(axis=1) > 1, np.minimum(mean_s, median_s), np.nan))
    return np.asarray(np.fmin(*paces_s))


def _beats_text(beats: float) -> str:
    return "half a beat" if beats < 0.75 else "a beat" if beats < 1.5 else counted(round(beats), "beat")
