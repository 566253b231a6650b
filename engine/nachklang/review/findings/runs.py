"""An uneven run."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.played_notes import Array, Indices

_IN_TIME = Kind(
    name="uneven-run",
    title="An uneven run",
    observation="the run is uneven: some notes come early and some late.",
    contrast="Your teacher's flows.",
    advice="Practise it slowly, and then in dotted rhythms both ways round.",
)
_IN_TOUCH = replace(
    _IN_TIME,
    name="bumpy-run",
    observation="the run is uneven: some notes stick out, and others hardly speak.",
    contrast="Your teacher's is smooth.",
    advice="Play it slowly and softly, and listen to the thumb and the fourth finger.",
)
KINDS = (_IN_TIME, _IN_TOUCH)
_FEWEST_NOTES = 7
_WINDOW_NOTES = 12
_SLOWEST_STEP_S = 0.28
_AUDIBLE_SHARE = 0.13
"""Of the time from one note to the next."""
_AUDIBLE_STEPS = 6.0


def faults(comparison: Comparison) -> Iterator[Fault]:
    for chords in comparison.passages:
        error_s = _onset_error_s(comparison, chords)
        for left in (False, True):
            for run in _runs(comparison, chords, left):
                starts = range(0, max(len(run) - _WINDOW_NOTES, 0) + _WINDOW_NOTES // 3, _WINDOW_NOTES // 3)
                for start in starts:
                    yield from _judged(comparison, run[start : start + _WINDOW_NOTES], error_s)


def _onset_error_s(comparison: Comparison, chords: list[Indices]) -> float:
    """Soft, pedalled playing is timed less exactly than the rest. That shows in how far its chords seem to spread."""
    own, model, usual_s = comparison.own, comparison.model, comparison.errors.onset_s
    late_s = own.onset_s - (model.onset_s if model else 0)
    spreads_s = np.abs([late_s[chord[0]] - late_s[chord[-1]] for chord in chords if len(chord) > 1])
    spreads_s = spreads_s[np.isfinite(spreads_s)]
    return usual_s if own.take.measured or len(spreads_s) < 10 else max(usual_s, np.quantile(spreads_s, 0.8).item())


def _runs(comparison: Comparison, chords: list[Indices], left: bool) -> Iterator[Indices]:
    """Yield each quick row of notes of about one length, along the outer edge of one hand."""
    run: list[int] = []
    for chord in chords:
        if not len(own := chord[comparison.left[chord] == left]):
            continue
        place = int(own[(np.argmin if left else np.argmax)(comparison.pitch[own])])
        plain = len(own) <= 2 and not comparison.written[place].ornamented
        if not (plain and _goes_on(comparison, run, place)):
            if len(run) >= _FEWEST_NOTES:
                yield np.array(run)
            run = run[-1:] if plain else []
        run += [place] * plain
    if len(run) >= _FEWEST_NOTES:
        yield np.array(run)


def _goes_on(comparison: Comparison, run: list[int], place: int) -> bool:
    if len(run) < 2:
        return True
    steps_q = np.diff(comparison.onset_q[[*run[-5:], place]])
    return bool(
        abs(math.log(steps_q[-1] / np.median(steps_q[:-1]))) < math.log(1.7 if comparison.score.performed else 1.3)
    )


def _roughness(values: Array) -> float:
    """Return the scatter of values around the line through their neighbours. A misheard note hardly moves it."""
    bumps = np.abs(np.diff(values, 2))
    bumps = bumps[np.isfinite(bumps)]
    return float(np.quantile(bumps, 0.45) / 1.5) if len(bumps) >= _FEWEST_NOTES - 2 else math.nan


def _judged(comparison: Comparison, run: Indices, error_s: float) -> Iterator[Fault]:
    own, model = comparison.own, comparison.model
    step_s = float(np.diff(own.due_s[run]).mean())
    # Notes that seem to come together, or out of order, have been taken for one another.
    if not 0 < step_s <= _SLOWEST_STEP_S or (np.diff(own.onset_s[run]) < step_s / 8).any():
        return
    # With no teacher, the score's own small differences of length are not held against the player.
    written_s = comparison.onset_q[run] * step_s / np.diff(comparison.onset_q[run]).mean()
    expected_s = model.onset_s[run] * step_s / np.diff(model.due_s[run]).mean() if model else written_s
    late_s = _roughness(own.onset_s[run]) - _roughness(expected_s)
    timing = late_s / math.hypot(_AUDIBLE_SHARE * step_s * (1 if model else 1.5), 1.2 * error_s)
    touch = np.where([comparison.written[place].accented for place in run], np.nan, own.velocity[run])
    bumps = _roughness(touch) - (_roughness(model.velocity[run]) if model else _AUDIBLE_STEPS)
    loudness = bumps / math.hypot(_AUDIBLE_STEPS, 2.1 * comparison.errors.velocity)
    if timing >= 1 or loudness >= 1:
        kind, weight = (_IN_TIME, timing) if timing >= 1 else (_IN_TOUCH, loudness)
        yield Fault(kind, tuple(run[1:-1].tolist()), weight)
