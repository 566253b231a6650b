"""A gap in a legato change of pedal."""

from collections.abc import Iterator

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.played_notes import Indices, PlayedNotes

_GAP = Kind(
    name="legato-gap",
    title="A gap in a legato change",
    observation="the pedal comes up before the next chord sounds, and the line breaks.",
    contrast="Your teacher joins the chords.",
    advice="Keep it down until the new keys go down: foot up as the hand goes down.",
)
KINDS = (_GAP,)
_LOOK_BACK_S = 1.0
_STEP_S = 0.01
_SURELY_DOWN = 0.65
_AUDIBLE_S = 0.12
_CHORDS_BEFORE = 8


def faults(comparison: Comparison) -> Iterator[Fault]:
    own, model = comparison.own, comparison.model
    least_s = _AUDIBLE_S + comparison.errors.pedal_s
    for chords in comparison.passages:
        for number, chord in enumerate(chords[1:], 1):
            time_s = own.time_of(chord)
            early_s = min(_up_for(own, time_s), time_s - own.time_of(chords[number - 1]))
            if early_s < least_s or _up_for(own, time_s) >= _LOOK_BACK_S:
                continue
            before = np.concatenate(chords[max(number - _CHORDS_BEFORE, 0) : number])
            if model:
                gap_s = _against_teacher(comparison, model, before, chord, early_s)
            else:
                lasting = comparison.end_q[before] > comparison.onset_q[chord[0]] - 0.01
                joined = before[lasting & [not comparison.written[place].staccato for place in before]]
                gap_s = min(early_s, _keys_up_for(own, joined, time_s, np.fmax))
            if gap_s >= least_s:
                yield Fault(_GAP, tuple(chord.tolist()), min(gap_s / least_s, 3))


def _against_teacher(
    comparison: Comparison, model: PlayedNotes, before: Indices, chord: Indices, early_s: float
) -> float:
    """Return by how much the sound stops sooner than the teacher's, whose pedal carries it to the chord."""
    own, time_s = comparison.own, model.time_of(chord)
    if not np.isfinite(time_s) or (theirs_s := _up_for(model, time_s)) > _AUDIBLE_S:
        return 0.0
    if own.take.measured and model.take.measured:
        return min(early_s, _keys_up_for(own, before, own.time_of(chord), np.fmin)) - theirs_s
    # A pedal that is only estimated needs a second witness: every key comes up early too.
    silent_s = min(early_s, _keys_up_for(own, before, own.time_of(chord), np.fmax))
    sure = model.take.measured or model.depths(time_s - 0.3, time_s - 0.1).min() >= _SURELY_DOWN
    return silent_s - theirs_s if sure else 0.0


def _up_for(player: PlayedNotes, time_s: float) -> float:
    """Return for how long before a moment the pedal has been up."""
    down = player.depths(time_s - _LOOK_BACK_S, time_s, _STEP_S)[::-1] >= 0.5
    return float(down.argmax() * _STEP_S) if down.any() else _LOOK_BACK_S


def _keys_up_for(player: PlayedNotes, notes: Indices, time_s: float, which: np.ufunc) -> float:
    """Return how long before a moment the first, or the last, of some keys came up."""
    return float(np.nan_to_num(time_s - which.reduce(player.release_s[notes], initial=np.nan)))
