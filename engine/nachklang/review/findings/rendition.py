"""One player's way through the student's bars, in the forms that several detectors read."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.played_notes import Array, Indices, PlayedNotes
from nachklang.review.timeline import NEAR_Q, Mask, Timeline, rolling_quantile, timelines
from nachklang.score.score import Hand

HANDS: tuple[Hand, ...] = ("right", "left")
FAINT = 0.6
"""Faults from this weight on are measured. Under 1 they only show that the teacher leans the same way."""
_SWELL_BARS = 17
_FLAT_STEPS = 2.5


@dataclass(frozen=True)
class Rendition:
    """A detector measures the student and the teacher alike, each against the score."""

    comparison: Comparison
    player: PlayedNotes

    @cached_property
    def timelines(self) -> list[Timeline]:
        return timelines(self.comparison, self.player)

    @cached_property
    def hand_timelines(self) -> dict[Hand, list[Timeline]]:
        return {hand: timelines(self.comparison, self.player, self.in_hand(hand)) for hand in HANDS}

    @cached_property
    def struck(self) -> Mask:
        """The places that were played and can be judged: no grace notes, and none in bars where the way was lost."""
        comparison = self.comparison
        lost = np.array([visit.lost for visit in comparison.alignment.visits], bool)[comparison.visit]
        return np.asarray(np.isfinite(self.player.onset_s) & ~lost & ~self.flag("grace"))

    @cached_property
    def voices(self) -> list[list[Indices]]:
        """Each voice's struck chords, in the order of playing."""
        comparison = self.comparison
        voice = np.array([note.voice for note in comparison.written]) * 2 + comparison.left
        return [self.chords(voice == number) for number in np.unique(voice)]

    @cached_property
    def _swells(self) -> Array:
        """For each visit, the velocity steps by which one bar usually differs from the next, nearby."""
        places, count = np.flatnonzero(self.struck), len(self.comparison.alignment.visits)
        notes = np.bincount(self.comparison.visit[places], minlength=count)
        totals = np.bincount(self.comparison.visit[places], self.player.velocity[places], count)
        levels = totals / np.where(notes, notes, np.nan)
        return np.nan_to_num(rolling_quantile(np.abs(np.diff(levels, append=np.nan)), _SWELL_BARS, 0.5))

    def flatness(self, places: Indices) -> float:
        """Return 1 where the playing keeps to one level, and less the more it is shaped.

        A player who shapes every phrase and passes over one mark has more likely chosen to.
        """
        return _FLAT_STEPS / max(float(self._swells[self.comparison.visit[places]].mean()), _FLAT_STEPS)

    def strictness(self, places: Indices) -> float:
        """Return the timeline's strictness at some places."""
        return float(self._strictness[self.comparison.visit[places]].mean())

    @cached_property
    def _strictness(self) -> Array:
        by_visit = np.ones(len(self.comparison.alignment.visits))
        for timeline in self.timelines:
            by_visit[timeline.visit[:-1]] = timeline.strictness
        return by_visit

    @cached_property
    def _flags(self) -> dict[str, Mask]:
        return {}

    def flag(self, name: str) -> Mask:
        """Return for each place whether its written note has a mark, by the name of a `ScoreNote`'s field."""
        if name not in self._flags:
            self._flags[name] = np.array([bool(getattr(note, name)) for note in self.comparison.written], bool)
        return self._flags[name]

    def in_hand(self, hand: Hand | None) -> Mask:
        return self._hands[hand]

    @cached_property
    def _hands(self) -> dict[Hand | None, Mask]:
        left = self.comparison.left
        return {"left": left, "right": ~left, None: np.ones(len(left), bool)}

    def chords(self, chosen: Mask) -> list[Indices]:
        """Group the struck places among some into chords, in the order of playing, each from the bass upwards."""
        comparison, places = self.comparison, np.flatnonzero(chosen & self.struck)
        keys = np.array([comparison.pitch[places], comparison.onset_q[places], comparison.visit[places]])
        order = np.lexsort(keys)
        starts = np.flatnonzero((np.abs(np.diff(keys[1:, order])) > NEAR_Q).any(axis=0)) + 1
        return np.split(places[order], starts) if len(places) else []

    def decorated(self, timeline: Timeline) -> Mask:
        """Return the steps that may take longer for a grace note, an ornament, a rolled chord or a cadenza."""
        comparison = self.comparison
        starts = np.cumsum([0, *map(len, timeline.chords[:-1])])
        signs = self.flag("ornamented") | self.flag("arpeggiated") | self.flag("glissando_to") | self.flag("optional")
        signed = np.logical_or.reduceat(signs[np.concatenate(timeline.chords)], starts)
        signed |= np.isin(timeline.onset_q.round(3), comparison.onset_q[self.flag("grace")].round(3))
        return np.asarray(signed[:-1] | signed[1:])


def streaks(evidence: Array) -> Iterator[tuple[Indices, float]]:
    """Find where something goes wrong time after time.

    Each chance has evidence above 0 if it went wrong, and below 0 if it went well. Yield the chances that went wrong
    in each stretch whose sum is greatest, with that sum.
    """
    first = last = 0
    total = most = 0.0
    for number, value in enumerate([*evidence.tolist(), -np.inf]):
        if total <= 0:
            first, total, most = number, 0.0, 0.0
        total += value
        if total > most:
            last, most = number, total
        # After a long streak, a few good ones are enough to end it.
        if most > 0 and total <= max(most - 3, 0):
            yield first + np.flatnonzero(evidence[first : last + 1] > 0), most
            total = most = 0.0


def places_of(chords: list[Indices], numbers: Indices) -> tuple[int, ...]:
    return tuple(np.concatenate([chords[number] for number in numbers]).tolist())


def whose(hand: Hand | None) -> str:
    """Return "the left hand's" and the like, or "the" for both."""
    return f"the {hand} hand's" if hand else "the"
