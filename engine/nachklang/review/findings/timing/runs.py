"""An uneven run."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import FAINT, Rendition, whose
from nachklang.review.played_notes import Array, Indices, PlayedNotes

IN_TIME = Kind(
    name="uneven-run",
    title="An uneven run",
    topic="timing",
    observation="the run is uneven: some notes come early and some late.",
    contrast="Your teacher's flows.",
    advice="Practise it slowly, and then in dotted rhythms both ways round.",
)
IN_TOUCH = replace(
    IN_TIME,
    name="bumpy-run",
    title="A bumpy run",
    topic="dynamics",
    observation="the run is bumpy: some notes stick out, and others hardly speak.",
    contrast="Your teacher's is smooth.",
    advice="Play it slowly and softly, and listen to the thumb and the fourth finger.",
)
KINDS = (IN_TIME, IN_TOUCH)
_FEWEST_NOTES = 7
_WINDOW_NOTES = 12
_THIRD = 4
_FINGERS_S = 0.01
_SLOWEST_STEP_S = 0.34
_AUDIBLE_SHARE = 0.13
"""Of the time from one note to the next."""
_AUDIBLE_STEPS = 6.0
_HEARD_WEIGHT = 1.8
"""In a recording, the notes of a quick run blur into each other, which makes an even one seem uneven."""


def measure(rendition: Rendition) -> Iterator[Fault]:
    return _faults(rendition, None)


def differences(own: Rendition, teacher: Rendition) -> Iterator[Fault]:
    least = 1 if own.player.take.measured and teacher.player.take.measured else _HEARD_WEIGHT
    return (fault for fault in _faults(own, teacher.player) if fault.weight >= least)


def _faults(rendition: Rendition, model: PlayedNotes | None) -> Iterator[Fault]:
    comparison = rendition.comparison
    free = [(mark.start_q, mark.end_q) for mark in comparison.score.tempo_marks if mark.kind in ("swing", "free")]
    for chords in comparison.passages:
        error_s = _onset_error_s(comparison, chords)
        for left in (False, True):
            for run in _runs(comparison, chords, left, scales_only=model is None):
                for start in range(0, max(len(run) - _WINDOW_NOTES, 0) + _WINDOW_NOTES // 3, _WINDOW_NOTES // 3):
                    notes = run[start : start + _WINDOW_NOTES]
                    if not any(
                        a <= comparison.onset_q[notes[-1]] and comparison.onset_q[notes[0]] < b for a, b in free
                    ):
                        yield from _judged(rendition, model, notes, error_s)


def _onset_error_s(comparison: Comparison, chords: list[Indices]) -> float:
    """Soft, pedalled playing is timed less exactly than the rest. That shows in how far its chords seem to spread."""
    own, model, usual_s = comparison.own, comparison.model, comparison.errors.onset_s
    late_s = own.onset_s - (model.onset_s if model else 0)
    spreads_s = np.abs([late_s[chord[0]] - late_s[chord[-1]] for chord in chords if len(chord) > 1])
    spreads_s = spreads_s[np.isfinite(spreads_s)]
    return usual_s if own.take.measured or len(spreads_s) < 10 else max(usual_s, np.quantile(spreads_s, 0.8).item())


def _runs(comparison: Comparison, chords: list[Indices], left: bool, *, scales_only: bool) -> Iterator[Indices]:
    """Yield each quick row of notes of about one length, along the outer edge of one hand.

    Figures with leaps or double notes hide tunes that a pianist brings out, so only a teacher can show them uneven.
    """
    run: list[int] = []
    for chord in chords:
        if not len(own := chord[comparison.left[chord] == left]):
            continue
        place = int(own[(np.argmin if left else np.argmax)(comparison.pitch[own])])
        plain = len(own) <= (1 if scales_only else 2) and not comparison.written[place].ornamented
        leaps = scales_only and bool(run) and not 0 < abs(comparison.pitch[place] - comparison.pitch[run[-1]]) <= _THIRD
        if leaps or not (plain and _goes_on(comparison, run, place)):
            if len(run) >= _FEWEST_NOTES:
                yield np.array(run)
            run = run[-1:] if plain and not leaps else []
        run += [place] * plain
    if len(run) >= _FEWEST_NOTES:
        yield np.array(run)


def _goes_on(comparison: Comparison, run: list[int], place: int) -> bool:
    if len(run) < 2:
        return True
    *steps_q, last_q = (b - a for a, b in pairwise(comparison.onset_q[[*run[-5:], place]].tolist()))
    return abs(math.log(last_q / median(steps_q))) < math.log(1.7 if comparison.score.performed else 1.3)


def _roughness(values: Array) -> float:
    """Return the scatter of values around the line through their neighbours. A misheard note hardly moves it."""
    bumps = sorted(filter(math.isfinite, np.abs(values[2:] - 2 * values[1:-1] + values[:-2]).tolist()))
    return (
        float(np.interp(0.45 * (len(bumps) - 1), range(len(bumps)), bumps) / 1.5)
        if len(bumps) >= _FEWEST_NOTES - 2
        else math.nan
    )


def _judged(rendition: Rendition, model: PlayedNotes | None, run: Indices, error_s: float) -> Iterator[Fault]:
    comparison, own = rendition.comparison, rendition.player
    step_s = float(np.diff(own.due_s[run]).mean())
    # Notes that seem to come together, or out of order, have been taken for one another.
    if not 0 < step_s <= _SLOWEST_STEP_S or (np.diff(own.onset_s[run]) < step_s / 8).any():
        return
    # With no teacher, the score's own small differences of length are not held against the player.
    written_s = comparison.onset_q[run] * step_s / np.diff(comparison.onset_q[run]).mean()
    expected_s = model.onset_s[run] * step_s / np.diff(model.due_s[run]).mean() if model else written_s
    late_s = _roughness(own.onset_s[run]) - _roughness(expected_s)
    timing = late_s / math.hypot(
        _AUDIBLE_SHARE * step_s * (1 if model else 0.8), 1.2 * error_s, _FINGERS_S * (not model)
    )
    touch = np.where(rendition.flag("accented")[run], np.nan, own.velocity[run])
    bumps = _roughness(touch) - (_roughness(model.velocity[run]) if model else 0)
    loudness = bumps / math.hypot(_AUDIBLE_STEPS, 2.1 * comparison.errors.velocity)
    # A few notes may scatter by chance.
    sure = 1 if model else math.sqrt(len(run) / _WINDOW_NOTES)
    for kind, weight in (
        (IN_TIME, sure * timing * (1 if model else rendition.strictness(run))),
        (IN_TOUCH, sure * loudness),
    ):
        if weight >= FAINT:
            observation = kind.observation.replace("the run", f"{whose(comparison.written[run[0]].hand)} run")
            yield Fault(kind, tuple(run[1:-1].tolist()), weight, observation=observation)
