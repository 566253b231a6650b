"""The loudness and pedal that a player's own are shown beside, all through a score."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nachklang.music.take import Take
from nachklang.pianos.loudness.dynamics import MARKS, dynamic_position
from nachklang.pianos.velocity_range import excess_steps, lowered_loudness
from nachklang.score.following.alignment import Alignment
from nachklang.score.score import Bar, Dynamic, Score

Curve = NDArray[np.float64]
"""Rows of a place and a value, by place."""

_STEP = 1 / (len(MARKS) - 1)
_INSTANT_Q = 1e-4
_LEADS_FOR_S = 0.6


@dataclass(frozen=True, eq=False)
class Reference:
    score: Score
    name: str
    """Whose loudness and pedal these are."""
    loudness: Curve
    """From 0 at pp to 1 at ff, in straight lines. It has no rows if nothing is known."""
    pedal: Curve
    """The depth from each place on."""

    def loudness_at(self, places_q: ArrayLike) -> NDArray[np.float64]:
        """It is NaN where nothing is known."""
        if not len(self.loudness):
            return np.full(np.shape(places_q), np.nan)
        return np.asarray(np.interp(np.asarray(places_q, float), self.loudness[:, 0], self.loudness[:, 1], np.nan))

    def pedal_at(self, places_q: ArrayLike) -> NDArray[np.float64]:
        if not len(self.pedal):
            return np.full(np.shape(places_q), np.nan)
        index = np.searchsorted(self.pedal[:, 0], np.asarray(places_q, float), "right") - 1
        return np.where(index >= 0, self.pedal[index, 1], 0.0)

    @cached_property
    def _starts_q(self) -> list[float]:
        return [bar.start_q for bar in self.score.bars]

    @cached_property
    def usual_bar_q(self) -> float:
        return float(np.median([bar.end_q - bar.start_q for bar in self.score.bars]))

    def bar_at(self, place_q: float) -> int:
        return max(bisect_right(self._starts_q, place_q) - 1, 0)

    def bars_between(self, from_q: float, until_q: float) -> Sequence[Bar]:
        """There is at least one."""
        return self.score.bars[self.bar_at(from_q) : self.bar_at(until_q) + 1]

    def beat_at(self, place_q: float) -> tuple[Bar, int, int]:
        """Return the bar, the beat counted from 1, and how many beats the bar has. An upbeat is its bar's last."""
        (bar,) = self.bars_between(place_q, place_q)
        early_q = max(self.usual_bar_q - (bar.end_q - bar.start_q), 0.0) if bar is self.score.bars[0] else 0.0
        beats = max(int(np.ceil((bar.end_q - bar.start_q + early_q) / bar.beat_q - 0.01)), 1)
        return bar, min(max(int((place_q - bar.start_q + early_q) / bar.beat_q + 1e-4), 0) + 1, beats), beats


def written_reference(score: Score) -> Reference:
    """Return the score's own: its dynamics and pedal marks, or a MIDI file's velocities and pedal."""
    loudness = _marked_loudness(score.dynamics)
    if struck := [(note, note.velocity) for note in score.notes if note.velocity is not None]:
        places_q = [note.onset_q for note, _ in struck]
        steps = excess_steps(velocity for _, velocity in struck)
        sones = [lowered_loudness(note.pitch, velocity, steps) for note, velocity in struck]
        loudness = _leading_loudness(places_q, score.seconds(places_q), sones)
    marked = [point for down_q, up_q in score.pedal_marks for point in ((down_q, 1.0), (up_q, 0.0))]
    pedal = np.reshape(score.pedal_depths or _with_visible_changes(marked), (-1, 2))
    return Reference(replace(score, musicxml=None), "reference" if score.performed else "score", loudness, pedal)


def played_reference(score: Score, take: Take, alignment: Alignment) -> Reference:
    """Return a take's, moved to their places in the score. Of a bar that it plays twice, the last time counts."""
    last_visits = {visit.bar: index for index, visit in enumerate(alignment.visits) if not visit.lost}
    counted = set(last_visits.values())
    places = [place for place in alignment.places if place.visit in counted]
    struck = sorted((score.notes[p.written].onset_q, p.played) for p in places if p.played is not None)
    places_q = [place_q for place_q, _ in struck]
    loudness = _leading_loudness(places_q, score.seconds(places_q), [take.notes[i].loudness_sone for _, i in struck])
    anchors: dict[int, dict[float, float]] = {index: {} for index in counted}
    for place in places:
        anchors[place.visit].setdefault(score.notes[place.written].onset_q, place.time_s)
    times_s, depths = np.array([(-np.inf, 0.0), *take.pedal]).T
    pedal = []
    for bar, index in sorted(last_visits.items()):
        visit, written = alignment.visits[index], score.bars[bar]
        known = {written.start_q: visit.start_s} | anchors[index] | {written.end_q: visit.end_s}
        first, last = np.searchsorted(times_s, (visit.start_s, visit.end_s), "right")
        moved_q = np.interp(times_s[first - 1 : last], np.sort(list(known.values())), sorted(known))
        pedal += [*zip(moved_q, depths[first - 1 : last], strict=True), (written.end_q, 0.0)]
    pedal_curve = np.reshape(pedal if depths.any() else [], (-1, 2))
    return Reference(replace(score, musicxml=None), "reference", loudness, pedal_curve)


def _with_visible_changes(pedal: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """A change is written as up and down at one place, but played with a moment between."""
    points = list(pedal)
    for down in range(2, len(points), 2):
        if points[down][0] == points[down - 1][0]:
            points[down] = (points[down][0] + min(0.2, (points[down + 1][0] - points[down][0]) / 3), 1.0)
    return points


def _leading_loudness(places_q: Sequence[float], times_s: NDArray[np.float64], sones: Sequence[float]) -> Curve:
    """The loudest of the latest strikes, as the player's own meter shows it."""
    firsts = np.searchsorted(times_s, times_s - _LEADS_FOR_S)
    leading = {
        place_q: dynamic_position(max(sones[max(first, index - 24) : index + 1]))
        for index, (place_q, first) in enumerate(zip(places_q, firsts, strict=True))
    }
    return np.reshape(list(leading.items()), (-1, 2))


def _level(kind: str) -> float:
    return MARKS.index(kind[:2]) * _STEP


def _marked_loudness(dynamics: Sequence[Dynamic]) -> Curve:
    """A hairpin leads to the mark at its end. With none it moves a step, and its like, later on, starts afresh."""
    dynamics = [dynamic for dynamic in dynamics if dynamic.hand != "left"] or dynamics
    levels = [dynamic for dynamic in dynamics if dynamic.kind[:2] in MARKS]
    levels_q = [level.start_q for level in levels]
    points: list[tuple[float, float]] = []
    marked = now = _level("mf")
    for dynamic, following in zip(dynamics, [*dynamics[1:], None], strict=False):
        if points:
            points.append((dynamic.start_q - _INSTANT_Q, now))
        if dynamic.kind[:2] in MARKS:
            marked = now = _level(dynamic.kind)
            points.append((dynamic.start_q, now))
            continue
        way = 1 if dynamic.kind in ("crescendo", "louder") else -1
        if dynamic.kind in ("louder", "softer"):
            marked = now = min(max(now + way * _STEP, 0.0), 1.0)
            points.append((dynamic.start_q, now))
            continue
        follows_on = bool(points) and dynamic.start_q - points[-2][0] < 1
        start = now if follows_on or (way < 0 and now > marked) else marked
        now = min(max(start + way * _STEP, 0.0), 1.0)
        if not dynamic.text:  # a hairpin shapes a phrase, and many in a row do not add up
            now = min(max(now, marked - _STEP / 2), max(marked + _STEP, start))
        coming = levels[bisect_right(levels_q, dynamic.start_q) :][:1]
        if coming and coming[0].start_q <= dynamic.end_q + 1 and (_level(coming[0].kind) - start) * way > 0:
            now = _level(coming[0].kind)
        overtaken = following is not None and dynamic.start_q < following.start_q < dynamic.end_q
        end_q = following.start_q if following and overtaken else dynamic.end_q
        points += [(dynamic.start_q, start), (end_q - 2 * _INSTANT_Q, now)]
    curve = np.reshape(points, (-1, 2))
    curve[:, 0] = np.maximum.accumulate(curve[:, 0])
    return curve
