"""A gap in a legato change of pedal."""

from collections.abc import Iterator

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.playing import Indices, Playing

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
_PEDALLED_S = 0.15
_AUDIBLE_S = 0.12
_CHORDS_BEFORE = 8


def faults(comparison: Comparison) -> Iterator[Fault]:
    own, model = comparison.own, comparison.model
    least_s = _AUDIBLE_S + 1.5 * comparison.error("pedal_s")
    for chords in comparison.passages:
        for number, chord in enumerate(chords[1:], 1):
            early_s = _up_for(own, chord)
            if early_s < least_s or own.time_of(chord) - early_s < own.time_of(chords[number - 1]):
                continue
            before = np.concatenate(chords[max(number - _CHORDS_BEFORE, 0) : number])
            if model:
                if not np.isfinite(model.time_of(chord)):
                    continue
                joined = chords[number - 1]
                if model.depths(model.time_of(chord) - _AUDIBLE_S - 0.1, model.time_of(chord) - _AUDIBLE_S).min() < 0.5:
                    continue
                gap_s = min(early_s, _silent_for(own, joined, chord, np.fmin)) - _up_for(model, chord)
            else:
                lasting = comparison.end_q[before] > comparison.onset_q[chord[0]] - 0.01
                joined = before[lasting & [not comparison.written[place].staccato for place in before]]
                gap_s = min(early_s, _silent_for(own, joined, chord, np.fmax))
            if gap_s >= least_s:
                yield Fault(_GAP, tuple(chord.tolist()), gap_s / least_s)


def _up_for(player: Playing, chord: Indices) -> float:
    """Return how long before a chord the pedal came up, or 0 if it did not."""
    time_s = player.time_of(chord)
    down = player.depths(time_s - _LOOK_BACK_S, time_s, _STEP_S)[::-1] >= 0.5
    return float(down.argmax() * _STEP_S) if down.sum() * _STEP_S >= _PEDALLED_S else 0.0


def _silent_for(player: Playing, notes: Indices, chord: Indices, which: np.ufunc) -> float:
    """Return how long before a chord the first, or the last, of some keys came up."""
    release_s = which.reduce(player.release_s[notes], initial=np.nan)
    return float(np.nan_to_num(player.time_of(chord) - release_s))
