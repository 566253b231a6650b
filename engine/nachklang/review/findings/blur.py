"""A pedal held across a change of harmony."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.played_notes import Array, Indices, PlayedNotes

_BLUR = Kind(
    name="blurred-pedal",
    title="Pedal held across a change of harmony",
    observation="the pedal stays down when the harmony changes, so the chords blur into each other.",
    contrast="Your teacher clears it there.",
    advice="Let it come right up as the new bass sounds, and then press it again.",
)
KINDS = (_BLUR,)
_HARMONY_S = 0.7
_BEFORE_S, _AFTER_S = 0.25, 0.45
"""A change of pedal belongs to a chord when it is this near."""
_CHORDS_AROUND = 12
_HELD = 0.5
_SLIGHT_CHANGE, _CLEAR_CHANGE = 0.15, 0.36
_NEAR_S, _ALSO = 4.0, 0.6
"""Another missed change this near counts this much."""


def faults(comparison: Comparison) -> Iterator[Fault]:
    """An estimated pedal misses a quick change now and then. So evidence is added up over each unbroken press."""
    exact = all(player.take.measured for player in comparison.players)
    for chords in comparison.passages:
        held = [_shallowest(comparison.own, chord) for chord in chords]
        for is_down, numbers in groupby(range(1, len(chords)), lambda number: held[number] >= _HELD):  # noqa: B023
            weights = {n: _evidence(comparison, chords, n, held[n], exact=exact) for n in numbers if is_down}
            times_s = {number: comparison.own.time_of(chords[number]) for number, weight in weights.items() if weight}
            for number, time_s in times_s.items():
                total = weights[number] + sum(
                    _ALSO * weights[other] for other in times_s if _HARMONY_S < abs(times_s[other] - time_s) < _NEAR_S
                )
                if total >= 1 and weights[number] >= 0.3:
                    yield Fault(_BLUR, tuple(chords[number].tolist()), min(total, 3) + 0.3)


def _evidence(comparison: Comparison, chords: list[Indices], number: int, held: float, *, exact: bool) -> float:
    """Return 1 or more for a missed change that is beyond doubt by itself."""
    chord, before = chords[number], np.concatenate(chords[max(number - _CHORDS_AROUND, 0) : number])
    change = _change_of_harmony(comparison, before, chord, np.concatenate(chords[number : number + _CHORDS_AROUND]))
    if model := comparison.model:
        if change < _SLIGHT_CHANGE or not np.isfinite(model.time_of(chord)):
            return 0.0
        lifted = held - _shallowest(model, chord)
        if exact:
            return 1 + change if lifted >= 0.45 else 0.0
        return float(np.clip((lifted - 0.3) / 0.36, 0, 1.2) * min(change / 0.55, 1.2))
    at_q = comparison.onset_q[chord[0]]
    if change < _CLEAR_CHANGE or any(down + 0.25 < at_q < up - 0.25 for down, up in comparison.score.pedal_marks):
        return 0.0
    return (
        (1 + change) * (held >= 0.6) if exact else float(np.clip((held - 0.45) / 0.4, 0, 1.2) * min(change / 0.5, 1.2))
    )


def _shallowest(player: PlayedNotes, chord: Indices) -> float:
    time_s = player.time_of(chord)
    return float(player.depths(time_s - _BEFORE_S, time_s + _AFTER_S).min())


def _change_of_harmony(comparison: Comparison, before: Indices, chord: Indices, after: Indices) -> float:
    """Return 0 where the pedal would keep only notes of the new harmony, and 1 where it would keep none of them."""
    own, pitch = comparison.own, comparison.pitch
    time_s = own.time_of(chord)
    before = before[(own.written_end_s[before] > time_s - _HARMONY_S) & (own.due_s[before] < time_s)]
    held_over = before[comparison.end_q[before] > comparison.onset_q[chord[0]] + 0.1]
    after = np.concatenate([held_over, after[own.due_s[after] < time_s + _HARMONY_S]])
    # A tune moves over one harmony, and the top strings die away by themselves.
    if len(before) < 2 or len(after) < 2 or pitch[chord].min() > min(pitch[after].min() + 12, 67):
        return 0.0
    old, new = _pitch_classes(pitch[before]), _pitch_classes(pitch[after]) > 0
    if old[pitch[chord] % 12].all() and pitch[chord].min() > pitch[after].min():
        return 0.0
    clashing = np.roll(new, 1) | np.roll(new, -1)
    return float(old @ (~new * np.where(clashing, 1, 0.6)) / old.sum())


def _pitch_classes(pitches: Indices) -> Array:
    """Low strings ring longest, and count most."""
    return np.asarray(np.bincount(pitches % 12, np.interp(pitches, [48, 84], [1, 0.3]), 12), float)
