"""Recognise a measured pedal that is wired the other way round, or that rests above zero.

Keyboard makers disagree on a pedal's polarity, and a distance sensor reads less as the pedal goes down. Nothing in the
signal says which end is up, so that is judged from how pianists pedal, and the benefit of any doubt goes to the signal.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nachklang.music.pedal_curve import DOWN
from nachklang.music.pedal_steps import Steps, runs
from nachklang.music.take import Take

_WEIGHTS = np.array([1.7, 3.6, 0.8, 2.5, 0.6])
"""From a logistic regression over `_habits`, on half of ASAP's movements and excerpts of them, both ways round.

The blur has less than its fitted weight: a beginner may well leave the pedal down, so that alone must never decide.
"""
_REVERSED_BELOW = -3.3
_FEWEST_NOTES = 4
_SMALLEST_TRAVEL = 0.5
_QUICK_S = 0.3
_BLUR_S, _BLUR_PITCH_CLASSES = 4.0, 10
_AT_REST = 0.03
"""How closely a pedal comes back to its stop."""
_HIGHEST_NORMAL_REST = 0.12
_FEWEST_STOPS = 3
_LONG_REST_S = 1.5
_MOST_LIFTS = 0.75


def normalised(take: Take) -> tuple[Take, str | None]:
    """Return the take with its measured pedal put right, and a sentence for the user if that changed anything."""
    return corrected(take) if take.measured else (take, None)


def corrected(take: Take, *, is_reversed: bool | None = None) -> tuple[Take, str | None]:
    """The same for any take. `is_reversed` settles the polarity, where that is known."""
    steps = _own_steps(take)
    if not len(steps.depths):
        return take, None
    if is_reversed is None:
        is_reversed = _seems_reversed(steps, take)
    if is_reversed:
        steps.depths = 1 - steps.depths
    rest = _raised_rest(steps, take.duration_s)
    faults = ["is reversed"] * is_reversed + [f"rests at {rest:.0%} of its range"] * bool(rest)
    if not faults:
        return take, None
    depths = ((steps.depths - rest) / (1 - rest)).clip(0, 1).round(4)
    pedal = tuple(zip(steps.times_s.tolist(), depths.tolist(), strict=True))
    return replace(take, pedal=pedal), f"The pedal's signal {' and '.join(faults)}, so it has been put right."


def _own_steps(take: Take) -> Steps:
    """Leave out the zeros with which a sequencer, or Nachklang, opens and closes a file: no pedal sent them."""
    pedal = list(take.pedal)
    while pedal and pedal[0][0] <= 0 and pedal[0][1] == 0:
        del pedal[0]
    if pedal and pedal[-1][0] >= take.duration_s - 0.002 and pedal[-1][1] == 0:
        del pedal[-1]
    return Steps(pedal)


def _seems_reversed(steps: Steps, take: Take) -> bool:
    if len(take.notes) < _FEWEST_NOTES or np.ptp(steps.depths) < _SMALLEST_TRAVEL:
        return False
    return bool(_WEIGHTS @ _habits(steps, take) < _REVERSED_BELOW)


def _habits(steps: Steps, take: Take) -> NDArray[np.float64]:
    """Measure five habits of pianists. Each is positive as a rule, and changes its sign with the polarity."""
    onsets_s = np.array([note.onset_s for note in take.notes])
    releases_s = np.array([take.duration_s if note.release_s is None else note.release_s for note in take.notes])
    pitches = np.array([note.pitch for note in take.notes])
    ups = 1 - 2 * (steps.depths - steps.depths.min()) / np.ptp(steps.depths)
    turns = np.flatnonzero(np.diff(ups > 0)) + 1
    turns_s, presses = steps.times_s[turns], -np.sign(ups[turns] - 1e-9)

    def at_presses(marked: NDArray[np.bool_]) -> float:
        return float(presses @ marked / np.sqrt(len(turns) + 10))

    held = np.searchsorted(onsets_s, turns_s) > np.searchsorted(np.sort(releases_s), turns_s + 0.03)
    bass_s = np.append(-np.inf, onsets_s[_lowest_nearby(onsets_s, pitches)])
    since_bass_s = turns_s - bass_s[np.searchsorted(bass_s, turns_s + 0.05) - 1]
    ended = steps.times_s[-1] > releases_s.max() - 0.1 or take.duration_s > releases_s.max() + 1
    return np.array(
        [
            # A change is quick: the pedal is seldom down for as short a time as it is up.
            at_presses(np.diff(turns_s, prepend=-np.inf) < _QUICK_S),
            # The pedal goes down to catch keys that are held,
            at_presses(held),
            # and does so just after a bass note, having come up with it.
            at_presses((since_bass_s > 0.1) & (since_bass_s < 0.35)) - at_presses(since_bass_s < 0.06),
            _blur(steps.times_s, ups > 0, onsets_s, pitches),
            # It is up when the music is over.
            ups[-1] * ended,
        ]
    )


def _lowest_nearby(onsets_s: NDArray[np.float64], pitches: NDArray[np.int64]) -> NDArray[np.bool_]:
    spans = np.searchsorted(onsets_s, onsets_s[:, None] + [-0.4, 0.4])
    return np.asarray(pitches <= np.minimum.reduceat(np.append(pitches, 0), spans.ravel())[::2])


def _blur(
    times_s: NDArray[np.float64], up: NDArray[np.bool_], onsets_s: NDArray[np.float64], pitches: NDArray[np.int64]
) -> float:
    """Long stretches with nearly every note of the scale in them are played with the pedal up."""
    edges_s, balance = np.append(times_s, onsets_s[-1]), 0.0
    for sign, state in ((1, up), (-1, ~up)):
        spans_s = edges_s[runs(state)]
        for span_s in spans_s[spans_s[:, 1] - spans_s[:, 0] > _BLUR_S]:
            played = pitches[slice(*np.searchsorted(onsets_s, span_s))]
            balance += sign * len(played) * (len(set(played % 12)) >= _BLUR_PITCH_CLASSES)
    return float(np.tanh(balance / 60))


def _raised_rest(steps: Steps, end_s: float) -> float:
    """Return the level of a stop above zero, or 0. A foot left in the pedal turns at no one level."""
    lowest = float(steps.depths.min())
    if not _HIGHEST_NORMAL_REST < lowest < DOWN or np.ptp(steps.depths) < _SMALLEST_TRAVEL * (1 - lowest):
        return 0.0
    lifts = runs(steps.depths < lowest + (steps.depths.max() - lowest) * DOWN)
    at_rest = steps.depths <= lowest + _AT_REST
    stops = sum(at_rest[start:stop].any() for start, stop in lifts)
    resting_s = steps.held_s(end_s) @ at_rest
    if stops < _FEWEST_STOPS or (resting_s < _LONG_REST_S and stops < _MOST_LIFTS * len(lifts)):
        return 0.0
    return round(lowest + _AT_REST / 2, 4)
