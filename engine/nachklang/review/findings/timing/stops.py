"""A stop or a hesitation: one note comes late, and nothing in the score lets it."""

from collections.abc import Iterator

import numpy as np

from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import FAINT, Rendition
from nachklang.review.findings.words import beat_words, counted
from nachklang.review.played_notes import Array
from nachklang.review.timeline import NEAR_Q, Timeline

STOP = Kind(
    name="stop",
    title="A stop or hesitation",
    topic="timing",
    fact=True,
    observation="you hesitate more than once, and the pulse has to wait for you.",
    advice="Choose a tempo at which you never need to wait, and look ahead to the next notes while you play.",
    context_bars=1,
)
KINDS = (STOP,)
_AUDIBLE_S, _AUDIBLE_SHARE = 0.22, 0.2
_RUBATO_ALLOWS = 3.0
_BUSY_S = 0.3
"""Notes that follow each other within this time fill it. They may be a cadenza, or notes that found no place."""
_STOP_S = 1.2
_BREATH_S = 1.0


def measure(rendition: Rendition) -> Iterator[Fault]:
    onsets_s = np.array([note.onset_s for note in rendition.player.take.notes])
    for timeline in rendition.timelines:
        pace_s = np.fmax(*timeline.paces_s)
        expected_s = pace_s * timeline.step_beats
        allowed_s = _AUDIBLE_S + _AUDIBLE_SHARE * expected_s + _RUBATO_ALLOWS * timeline.rubato * (pace_s + expected_s)
        allowed_s = allowed_s * _freedom(rendition, timeline) + _BREATH_S * timeline.paused
        late_s = np.where(timeline.held, 0, timeline.step_s - expected_s)
        for step in np.flatnonzero(late_s >= FAINT * allowed_s).tolist():
            start_s, end_s = timeline.time_s[step : step + 2]
            between_s = onsets_s[slice(*np.searchsorted(onsets_s, [start_s, end_s - 0.05]))]
            wait_s = min(late_s[step], end_s - start_s - np.diff(between_s).clip(max=_BUSY_S).sum())
            if wait_s >= FAINT * allowed_s[step]:
                yield _fault(rendition, timeline, step, wait_s, wait_s / allowed_s[step])


def _freedom(rendition: Rendition, timeline: Timeline) -> Array:
    """Return how many times longer than elsewhere a player may take over each step."""
    score = timeline.score
    breathing = timeline.crosses([bar.end_q for bar in score.bars if bar.ends_section])
    breathing |= timeline.crosses([slur.end_q + 2 * NEAR_Q for slur in score.slurs if slur.hand == "right"])
    free = timeline.under("slower", "free") | rendition.decorated(timeline)
    free |= timeline.crosses([mark.start_q for mark in score.tempo_marks if mark.kind in ("new", "a tempo")])
    free |= timeline.onset_q[1:] >= score.bars[score.notes[-1].bar].start_q
    return np.where(free, 1.8, np.where(breathing, 1.2, 1.0))


def _fault(rendition: Rendition, timeline: Timeline, step: int, wait_s: float, weight: float) -> Fault:
    note = rendition.comparison.written[timeline.chords[step + 1][0]]
    where = "" if timeline.score.performed else f" before the note {beat_words(timeline.score, note)}"
    if wait_s >= _STOP_S:
        length = "a second" if round(wait_s) == 1 else counted(round(wait_s), "second")
        observation = f"you stop for about {length}{where}."
    else:
        observation = f"you hesitate{where}, and the pulse has to wait."
    return Fault(
        STOP,
        timeline.places(step + 1, step + 1),
        weight,
        observation=observation,
        advice="Practise just that join, with a beat on either side, slowly enough that you need not wait.",
        times_s=(max(timeline.time_s[step] - 1.5, timeline.time_s[0]), timeline.time_s[step + 1] + 1),
    )
