"""Put a student's faults into a real performance. The rules are plain ones, and share nothing with the findings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from benchmarks.sampled import measured_take
from nachklang.score.following.matching import align
from nachklang.score.score import Score
from training.data.performances import ONSET, PITCH, RELEASE, VELOCITY, Performance

Indices = NDArray[np.int64]
_APART_S = 2.5
_CHORD_S = 0.06


@dataclass(frozen=True)
class Planted:
    kind: str
    start_s: float
    end_s: float


Site = tuple[float, float, Callable[[], None]]
"""A start, an end, and what plants the fault there."""


class Planter:
    def __init__(self, performance: Performance, score: Score, rng: np.random.Generator) -> None:
        self.performance = replace(performance, notes=performance.notes.copy())
        self._notes, self._score, self._rng = self.performance.notes, score, rng
        alignment = align(score, measured_take(performance, performance.duration_s).notes)
        self._visits = alignment.visits
        self._written = {at.played: score.notes[at.written] for at in alignment.places if at.played is not None}
        self._left = np.array([n in self._written and self._written[n].hand == "left" for n in range(len(self._notes))])
        breaks = np.flatnonzero(np.diff(self._notes[:, ONSET]) > _CHORD_S) + 1
        self._chords = np.split(np.arange(len(self._notes)), breaks)
        self.planted: list[Planted] = []

    def plant(self, kind: str) -> None:
        """Do nothing if the piece has no place for it, away from the faults that are already there."""
        sites = [
            site
            for site in getattr(self, f"_{kind}")()
            if all(site[0] > other.end_s + _APART_S or site[1] < other.start_s - _APART_S for other in self.planted)
        ]
        if sites:
            start_s, end_s, spoil = sites[self._rng.integers(len(sites))]
            spoil()
            self.planted.append(Planted(kind, start_s, end_s))

    def _cc64(self, start_s: float, end_s: float) -> NDArray[np.float64]:
        return self.performance.pedal_at(np.arange(start_s, end_s, 0.01))

    def _set_pedal(self, start_s: float, end_s: float, value: int) -> None:
        self.performance = self.performance.with_pedal_held(start_s, end_s, value)

    def _between(self, start_s: float, end_s: float) -> Indices:
        return np.flatnonzero(
            (self._notes[:, ONSET] >= start_s - _CHORD_S) & (self._notes[:, ONSET] < end_s - _CHORD_S)
        )

    def _changes(self) -> Iterator[tuple[float, float]]:
        """Yield the time of each chord at which the pianist changes the pedal, after that of the chord before."""
        for before, chord in pairwise(self._chords):
            time_s = self._notes[chord[0], ONSET]
            if (
                self._cc64(time_s - 0.45, time_s - 0.1).min() >= 76
                and self._cc64(time_s - 0.1, time_s + 0.3).min() < 45
            ):
                yield self._notes[before[-1], ONSET], time_s

    def _blur(self) -> Iterator[Site]:
        """The pedal stays down for 1.5 s on each side of a change to a new bass and at least two new pitch classes."""
        for _, time_s in self._changes():
            old, new = (self._notes[self._between(s, s + 0.8), PITCH] for s in (time_s - 0.8, time_s))
            if len(old) and len(set(old % 12) - set(new % 12)) >= 2 and old.min() % 12 != new.min() % 12:
                yield time_s, time_s, lambda at=time_s: self._set_pedal(at - 1.5, at + 1.5, 127)  # type: ignore[misc]

    def _gap(self) -> Iterator[Site]:
        """Foot and hands come up 0.35 s before the chord."""

        def spoil(time_s: float) -> None:
            self._set_pedal(time_s - 0.35, time_s + 0.1, 0)
            sounding = self._notes[:, ONSET] < time_s - 0.35
            self._notes[sounding, RELEASE] = self._notes[sounding, RELEASE].clip(max=time_s - 0.35)

        for before_s, time_s in self._changes():
            if time_s - before_s > 0.5:
                yield time_s, time_s, lambda at=time_s: spoil(at)  # type: ignore[misc]

    def _balance(self) -> Iterator[Site]:
        """For two bars, or one long one, a top line that led by 8 steps or more is 12 under the rest."""

        def spoil(melody: Indices, others: Indices) -> None:
            lead = self._notes[melody, VELOCITY].mean() - self._notes[others, VELOCITY].mean()
            self._notes[melody, VELOCITY] = (self._notes[melody, VELOCITY] - (lead + 12) / 2).clip(10)
            self._notes[others, VELOCITY] = (self._notes[others, VELOCITY] + (lead + 12) / 2).clip(max=120)

        onsets_s, releases_s, pitches = self._notes[:, :VELOCITY].T
        for visit, following in pairwise(self._visits):
            end_s = visit.end_s if visit.end_s - visit.start_s > 3 else following.end_s
            span = self._between(visit.start_s, end_s)
            over = (pitches[span] > pitches[span, None]) & (onsets_s[span] < onsets_s[span, None] + _CHORD_S)
            top = ~(over & (releases_s[span] > onsets_s[span, None] + 0.05)).any(axis=1) & ~self._left[span]
            melody, others = span[top], span[~top]
            if (
                3 <= len(melody) <= len(others)
                and self._notes[melody, VELOCITY].mean() >= self._notes[others, VELOCITY].mean() + 8
            ):
                yield visit.start_s, end_s, lambda m=melody, o=others: spoil(m, o)  # type: ignore[misc]

    def _crescendo(self) -> Iterator[Site]:
        """A marked crescendo, in which the right hand rose 10 steps over four chords or more, stays level."""

        def trend(notes: Indices) -> NDArray[np.float64]:
            since_s = self._notes[notes, ONSET] - self._notes[notes[0], ONSET]
            return np.asarray(np.polyfit(since_s, self._notes[notes, VELOCITY], 1)[0] * since_s)

        def spoil(notes: Indices) -> None:
            for hand in (notes[self._left[notes]], notes[~self._left[notes]]):
                if len(hand) > 1 and np.ptp(self._notes[hand, ONSET]) > 0.2:
                    self._notes[hand, VELOCITY] = (self._notes[hand, VELOCITY] - trend(hand)).clip(10, 120)

        for mark in self._score.dynamics:
            inside = np.array(sorted(n for n, at in self._written.items() if mark.start_q <= at.onset_q <= mark.end_q))
            for notes in np.split(inside, np.flatnonzero(np.diff(inside) > 20) + 1):
                right = notes[~self._left[notes.astype(int)]]
                chords = {self._written[n].onset_q for n in right}
                if mark.kind == "crescendo" and len(chords) >= 4 and trend(right)[-1] >= 10:
                    yield self._notes[notes[0], ONSET], self._notes[notes[-1], ONSET], lambda n=notes: spoil(n)  # type: ignore[misc]

    def _run(self) -> Iterator[Site]:
        """Twelve quick, even notes of one hand limp by a third of their length, or differ by 30 steps by turns."""

        def spoil(run: Indices) -> None:
            signs = np.resize([[1, -1], [1, 1, -1], [1, -1, -1]][self._rng.integers(3)], len(run))
            if self._rng.random() < 0.5:
                self._notes[run, :PITCH] += signs[:, None] * np.diff(self._notes[run, ONSET]).mean() / 6
            else:
                self._notes[run, VELOCITY] = (self._notes[run, VELOCITY] + 15 * signs).clip(10, 120)

        for hand in (np.flatnonzero(self._left), np.flatnonzero(~self._left)):
            for run in (hand[start : start + 12] for start in range(len(hand) - 11)):
                steps_s = np.diff(self._notes[run, ONSET])
                if steps_s.min() > _CHORD_S and steps_s.max() < min(0.25, 1.7 * steps_s.min()):
                    yield self._notes[run[0], ONSET], self._notes[run[-1], ONSET], lambda r=run: spoil(r)  # type: ignore[misc]
