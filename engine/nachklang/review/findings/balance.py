"""A melody under its accompaniment."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.played_notes import Indices

_TOP = Kind(
    name="covered-melody",
    title="The melody is under its accompaniment",
    observation="the accompaniment covers the melody.",
    contrast="Your teacher brings it out.",
    advice="Give the top line more weight, and keep the other notes close to the keys.",
)
_LEFT = replace(
    _TOP,
    name="covered-left-hand",
    title="The left hand's melody is covered",
    observation="the right hand covers the melody in the left.",
    advice="Let the left hand sing, and play the right more lightly.",
)
KINDS = (_TOP, _LEFT)
_SURE = 2.2
_SURE_WITH_TEACHER = 1.6
"""Standard deviations. Against a teacher, two conditions must hold, so each may be less sure."""
_LEADING_STEPS = 4.0


def faults(comparison: Comparison) -> Iterator[Fault]:
    for chords in comparison.passages:
        top = _top_line(comparison, chords)
        bars: dict[int, list[Indices]] = defaultdict(list)
        for chord in chords:
            bars[comparison.visit[chord[0]]].append(chord)
        spans = [comparison.played(np.concatenate(bar)) for bar in bars.values()]
        found = [_fault(comparison, span, top) for span in spans]
        # Two bars together can show what neither has enough notes for.
        pairs = [
            np.concatenate(pair) for pair, known in zip(pairwise(spans), pairwise(found), strict=True) if not any(known)
        ]
        yield from filter(None, [*found, *(_fault(comparison, pair, top) for pair in pairs)])


def _top_line(comparison: Comparison, chords: list[Indices]) -> set[int]:
    """Return the right hand's notes above which nothing is written to sound."""
    line, last = set(), None
    for chord in chords:
        top = chord[comparison.pitch[chord].argmax()]
        under = last is not None and comparison.pitch[last] > comparison.pitch[top]
        if not comparison.left[top] and not (under and comparison.end_q[last] > comparison.onset_q[top] + 0.12):
            line.add(last := int(top))
    return line


def _fault(comparison: Comparison, span: Indices, top: set[int]) -> Fault | None:
    lines = [(_TOP, np.array([place in top for place in span.tolist()], bool))]
    if comparison.model:
        lines.append((_LEFT, comparison.left[span]))
    for kind, in_line in lines:
        melody, others = span[in_line], span[~in_line]
        if len(melody) < 2 or len(others) < 2:
            continue
        scatter = comparison.errors.velocity * math.sqrt(1 / len(melody) + 1 / len(others))
        sure = _SURE_WITH_TEACHER if comparison.model else _SURE
        least = _LEADING_STEPS + sure * math.hypot(scatter, comparison.errors.register)
        own, *model = (each.velocity[melody].mean() - each.velocity[others].mean() for each in comparison.players)
        if model:
            weight = (model[0] - own) / least if model[0] >= _LEADING_STEPS / 2 and own <= scatter else 0
        else:
            # With more notes on top than below, the top may well be the accompaniment.
            weight = (_LEADING_STEPS - own) / least if len(melody) <= len(others) else 0
        if weight >= 1:
            return Fault(kind, tuple(melody.tolist()), weight)
    return None
