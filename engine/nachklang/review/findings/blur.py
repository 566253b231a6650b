"""A pedal held across a change of harmony."""

from collections.abc import Iterator

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.playing import Array, Indices, Playing

_BLUR = Kind(
    name="blurred-pedal",
    title="Pedal held across a change of harmony",
    observation="the pedal stays down when the harmony changes, so the chords blur into each other.",
    contrast="Your teacher clears it there.",
    advice="Let it come right up as the new bass sounds, and then press it again.",
)
KINDS = (_BLUR,)
_HARMONY_S = 0.7
_BEFORE_S, _AFTER_S = 0.3, 0.4
"""A change of pedal belongs to a chord when it is this near."""
_CHORDS_AROUND = 12


def faults(comparison: Comparison) -> Iterator[Fault]:
    own, model = comparison.own, comparison.model
    marked_q = np.array(comparison.score.pedal_marks).reshape(-1, 2)
    for chords in comparison.passages:
        for number, chord in enumerate(chords[1:], 1):
            held = _shallowest(own, chord, slack_s=3 * own.errors.pedal_s)
            if held < (0.6 if own.take.measured else 0.7):
                continue
            before = np.concatenate(chords[max(number - _CHORDS_AROUND, 0) : number])
            change = _change_of_harmony(comparison, before, chord, np.concatenate(chords[number:][:_CHORDS_AROUND]))
            at_q = comparison.onset_q[chord[0]]
            if model:
                if not np.isfinite(model.time_of(chord)):
                    continue
                lifted = held - _shallowest(model, chord, slack_s=0)
                weight = min(lifted / (0.4 + 2.5 * comparison.error("pedal_s")), change / 0.15)
            elif ((marked_q[:, 0] < at_q - 0.25) & (at_q + 0.25 < marked_q[:, 1])).any():
                continue
            else:
                weight = min(held / (0.6 if own.take.measured else 0.8), change / 0.36)
            if weight >= 1:
                yield Fault(_BLUR, tuple(chord.tolist()), weight + change)


def _shallowest(player: Playing, chord: Indices, slack_s: float) -> float:
    time_s = player.time_of(chord)
    return float(player.depths(time_s - _BEFORE_S - slack_s, time_s + _AFTER_S + slack_s).min())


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
