"""A ritardando, accelerando, fermata or new tempo that was played straight through."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import Rendition
from nachklang.review.timeline import NEAR_Q, Timeline
from nachklang.score.score import TempoMark

_SLOWER = Kind(
    name="no-ritardando",
    title="A ritardando that did not happen",
    topic="timing",
    fact=True,
    observation="the score asks you to slow down, but you do not.",
    contrast="Your teacher eases off.",
    advice="Count the small notes aloud, and let each beat be a little longer than the one before.",
    context_bars=2,
)
_FASTER = replace(
    _SLOWER,
    name="no-accelerando",
    title="An accelerando that did not happen",
    observation="the score asks you to speed up, but you do not.",
    contrast="Your teacher presses on.",
    advice="Lighten your touch, and let each beat be a little shorter than the one before.",
)
_NEW = replace(
    _SLOWER,
    name="no-new-tempo",
    title="A change of tempo that did not happen",
    observation="a new tempo is marked, but you keep the old one.",
    contrast="Your teacher changes it.",
    advice="Count a bar of the new tempo in your head before you get there.",
)
_FERMATA = replace(
    _SLOWER,
    name="no-fermata",
    title="A fermata that was not held",
    observation="you go straight on at the fermata.",
    contrast="Your teacher waits.",
    advice="Let the pulse stop there: wait about half as long again as is written, and breathe before you go on.",
)
KINDS = (_SLOWER, _FASTER, _NEW, _FERMATA)
_AUDIBLE = 0.05
"""The least change of tempo that counts as one."""
_PLAIN = 2.0
"""The weight of a mark that is passed over in strict time."""
_FEWEST_STEPS = 3
_PLAIN_CHANGE = 0.18
_SIDE_BEATS = 12
_QUICKER = re.compile(r"pi[uù] (mosso|allegro|vivo|presto|animato)|doppio mov|faster|schneller|plus vite", re.I)
_CALMER = re.compile(r"meno (mosso|allegro)|pi[uù] (lento|adagio)|slower|langsamer|plus lent", re.I)


def measure(rendition: Rendition) -> Iterator[Fault]:
    for timeline in rendition.timelines:
        for fault in _faults(timeline):
            yield replace(fault, weight=fault.weight * rendition.flatness(np.array(fault.places)))


def _faults(timeline: Timeline) -> Iterator[Fault]:
    yield from _fermatas(timeline)
    quarter_s = None
    for mark in timeline.score.tempo_marks:
        for chord in timeline.arrivals(mark.start_q):
            if mark.kind in ("slower", "faster"):
                yield from _gradual(timeline, mark, chord)
            elif mark.kind == "new":
                yield from _sudden(timeline, mark, chord, quarter_s)
        quarter_s = mark.quarter_s if mark.kind == "new" else quarter_s


def _fermatas(timeline: Timeline) -> Iterator[Fault]:
    """A fermata counts as held if any of the steps under it is."""
    stretch = timeline.step_s / (np.fmin(*timeline.paces_s) * timeline.step_beats)
    held = np.flatnonzero(timeline.held)
    for steps in np.split(held, np.flatnonzero(np.diff(held) > 1) + 1):
        # With the last chord held, there is no next one to show for how long.
        last = len(steps) and steps[-1] == len(stretch) - 1
        if len(steps) and not last and np.abs(stretch[steps] - 1).max() < 2 * _AUDIBLE:
            yield Fault(_FERMATA, timeline.places(steps[0], steps[-1]), _PLAIN * timeline.strictness[steps[0]])


def _gradual(timeline: Timeline, mark: TempoMark, first: int) -> Iterator[Fault]:
    last = timeline.last_until(first, mark.end_q)
    unfinished = last == len(timeline.chords) - 1 and timeline.onset_q[last] < timeline.score.notes[-1].onset_q
    if last - first < _FEWEST_STEPS or unfinished or timeline.beats[first] - timeline.beats[0] < 2:
        return
    grid = np.arange(timeline.beats[first], timeline.beats[last] + NEAR_Q)
    if len(grid) < 3:
        return
    paces = np.log(np.diff(np.interp(grid, timeline.beats, timeline.time_s)).clip(1e-3))
    paces = np.append(np.log(max(timeline.paces_s[0][first], 1e-3)), (paces[1:] + paces[:-1]) / 2)
    paces *= 1 if mark.kind == "slower" else -1
    if (paces - np.minimum(paces[0], paces[1])).max() < _AUDIBLE:
        kind = _SLOWER if mark.kind == "slower" else _FASTER
        observation = kind.observation.replace("the score", f"“{mark.text}”") if mark.text else ""
        weight = _PLAIN * timeline.strictness[first]
        yield Fault(kind, timeline.places(first, last - 1), weight, observation=observation)


def _sudden(timeline: Timeline, mark: TempoMark, first: int, old_quarter_s: float | None) -> Iterator[Fault]:
    asked = float(np.log(old_quarter_s / mark.quarter_s)) if old_quarter_s and mark.quarter_s else 0.0
    sign = 1 if _QUICKER.search(mark.text) else -1 if _CALMER.search(mark.text) else 0
    sign = sign or int(np.sign(asked)) * (abs(asked) >= _PLAIN_CHANGE)
    bars, at = timeline.score.bars, timeline.beats[first]
    same_beat = len({bar.beat_q for bar in bars if abs(bar.start_q - mark.start_q) <= bar.end_q - bar.start_q}) == 1
    if not sign or not same_beat or not timeline.beats[0] + _SIDE_BEATS <= at <= timeline.beats[-1] - _SIDE_BEATS:
        return
    paces_s = np.diff(np.interp(at + np.arange(-_SIDE_BEATS, _SIDE_BEATS + 1), timeline.beats, timeline.time_s))
    before_s, after_s = np.median(paces_s.reshape(2, -1), axis=1)
    if abs(after_s - before_s) < _AUDIBLE * before_s:
        way = "quicker" if sign > 0 else "slower"
        last = int(np.searchsorted(timeline.beats, at + _SIDE_BEATS - NEAR_Q)) - 1
        said = f"“{mark.text}” asks for a {way} tempo" if mark.text else f"a {way} tempo is marked"
        weight = _PLAIN * timeline.strictness[first]
        yield Fault(_NEW, timeline.places(first, last), weight, observation=f"{said}, but you keep the old one.")
