"""A crescendo or diminuendo that did not happen."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.played_notes import Indices

_CRESCENDO = Kind(
    name="no-crescendo",
    title="A crescendo that did not happen",
    observation="a crescendo is marked, but the sound does not grow.",
    contrast="Your teacher's does.",
    advice="Begin more softly, so that there is room to grow.",
)
_DIMINUENDO = Kind(
    name="no-diminuendo",
    title="A diminuendo that did not happen",
    observation="a diminuendo is marked, but the sound does not fall away.",
    contrast="Your teacher's does.",
    advice="Begin with enough tone to have something to give up.",
)
KINDS = (_CRESCENDO, _DIMINUENDO)
_MARKED = {"crescendo": (1, _CRESCENDO), "diminuendo": (-1, _DIMINUENDO)}
_UNMARKED = {
    1: replace(_CRESCENDO, observation="your teacher makes a crescendo, but your sound does not grow.", contrast=""),
    -1: replace(_DIMINUENDO, observation="your teacher makes a diminuendo, but your sound stays up.", contrast=""),
}
_FEWEST_CHORDS = 3
_AUDIBLE_STEPS = 6.0
_UNMARKED_STEPS = 18.0
_UNMARKED_SPANS_S = (2.5, 4.0, 6.5)


def faults(comparison: Comparison) -> Iterator[Fault]:
    marks = [mark for mark in comparison.score.dynamics if mark.kind in _MARKED]
    for chords in comparison.passages:
        onsets_q = comparison.onset_q[[chord[0] for chord in chords]]
        for mark in marks:
            first, last = np.searchsorted(onsets_q, [mark.start_q - 0.01, mark.end_q + 0.01])
            # A take that begins or ends inside the mark has not had its chance.
            if onsets_q[0] <= mark.start_q + 0.5 and onsets_q[-1] >= mark.end_q - 1:
                for fault in _judged(comparison, chords[first:last], *_MARKED[mark.kind], _AUDIBLE_STEPS, sure=1.5):
                    # The note that it leads to counts, but may be in a bar that has no part in the mark.
                    yield replace(fault, places=tuple(p for p in fault.places if comparison.onset_q[p] < mark.end_q))
        if comparison.model and not marks:
            yield from _unmarked(comparison, chords)


def _unmarked(comparison: Comparison, chords: list[Indices]) -> Iterator[Fault]:
    """Many stretches are tried, so each must be far surer. Of those that overlap, the clearest stands."""
    times_s = np.maximum.accumulate([comparison.own.time_of(chord) for chord in chords])
    found: list[Fault] = []
    for span_s in _UNMARKED_SPANS_S:
        for start_s in np.arange(times_s[0], times_s[-1] - span_s / 2, span_s / 4):
            first, last = np.searchsorted(times_s, [start_s, start_s + span_s])
            for sign, kind in _UNMARKED.items():
                found += _judged(comparison, chords[first:last], sign, kind, _UNMARKED_STEPS, sure=3.5)
    taken: set[int] = set()
    for fault in sorted(found, key=lambda fault: -fault.weight):
        if taken.isdisjoint(fault.places):
            taken.update(fault.places)
            yield fault


def _judged(
    comparison: Comparison, chords: list[Indices], sign: int, kind: Kind, expected: float, *, sure: float
) -> Iterator[Fault]:
    """`expected` is the least change, in velocity steps, that counts as having followed the mark."""
    if len(chords) < _FEWEST_CHORDS:
        return
    places = comparison.played(np.concatenate(chords))
    onsets_q = comparison.onset_q[places]
    if len(set(onsets_q.tolist())) < _FEWEST_CHORDS:
        return
    progress = (onsets_q - onsets_q.min()) / np.ptp(onsets_q)
    # Each hand is centred by itself, so that a soft one coming in is no diminuendo.
    for hand in (comparison.left[places], ~comparison.left[places]):
        progress[hand] -= progress[hand].sum() / max(hand.sum(), 1)
    if (spread := progress @ progress) < 0.1:
        return
    own, *model = (sign * progress @ player.velocity[places] / spread for player in comparison.players)
    error = math.hypot(comparison.errors.velocity / math.sqrt(spread), comparison.errors.register)
    if model:
        missing = model[0] - own if model[0] >= expected and own < model[0] / 3 else 0
        weight = missing / (_AUDIBLE_STEPS / 2 + sure * error)
    else:
        weight = (expected - own) / max(sure * error, _AUDIBLE_STEPS * 0.7)
    if weight >= 1:
        yield Fault(kind, tuple(places.tolist()), weight)
