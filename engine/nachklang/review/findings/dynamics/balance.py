"""A melody under its accompaniment."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nachklang.review.findings.dynamics.melody import Texture, textures
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import FAINT, Rendition, places_of, streaks
from nachklang.review.played_notes import Indices

COVERED = Kind(
    name="covered-melody",
    title="The melody is under its accompaniment",
    topic="balance",
    observation="the accompaniment is louder than the melody, and covers it.",
    contrast="Your teacher brings the melody out.",
    advice="Play the melody alone with a full tone. Then add the other notes, as lightly as they will still sound.",
)
COVERED_LEFT = replace(
    COVERED,
    name="covered-left-hand",
    title="The left hand's melody is covered",
    observation="the melody is in the left hand, and the right hand covers it.",
    advice="Play the left hand alone with a full tone. Then add the right, as lightly as it will still sound.",
)
KINDS = (COVERED, COVERED_LEFT)
_HEAVY_LEFT = "the left hand is louder than the right, and covers the melody."
_NOT_LEADING = "the melody does not stand out from its accompaniment."
_AUDIBLE_STEPS, _PLAIN_STEPS = 6.0, 16.0
_DOUBT_STEPS = 16.0
"""So much louder may the other hand be, where it has every sign of the tune."""
_ENOUGH_BARS = 3.0
_LONG_BAR_S = 2.5
_SURE = 1.6
"""Standard deviations, in a comparison with the teacher."""
_LEADING_STEPS = 4.0


def measure(rendition: Rendition) -> Iterator[Fault]:
    comparison, player = rendition.comparison, rendition.player
    every_bar = list(textures(rendition))
    for hand, kind in (("right", COVERED), ("left", COVERED_LEFT)):
        bars = [bar for bar in every_bar if bar.hand == hand]
        by_hand, by_all = np.array([_covering_steps(rendition, bar) for bar in bars]).reshape(-1, 2).T
        covering = np.maximum(by_hand, by_all)
        # A melody should lead, so some of the fault is there before the accompaniment is the louder.
        steps = covering + _LEADING_STEPS / 2 - _DOUBT_STEPS * np.array([bar.doubt for bar in bars])
        steps -= 0 if player.take.measured else player.errors.register
        for covered, _ in streaks(np.where(covering >= _AUDIBLE_STEPS - 1, 1.0, -2.0)):
            visits = [comparison.alignment.visits[comparison.visit[bars[bar].places[0]]] for bar in covered]
            length = sum(np.clip((visit.end_s - visit.start_s) / _LONG_BAR_S, 0.75, 1.5) for visit in visits)
            weight = min(np.median(steps[covered]), _PLAIN_STEPS) / _AUDIBLE_STEPS * min(length / _ENOUGH_BARS, 1)
            if weight >= FAINT:
                heavy = hand == "right" and np.median(by_hand[covered]) >= _AUDIBLE_STEPS
                places = places_of([bar.melodies[0] for bar in bars], covered)
                yield Fault(kind, places, float(weight), observation=_HEAVY_LEFT if heavy else "")


def _covering_steps(rendition: Rendition, bar: Texture) -> tuple[float, float]:
    """Return how much louder the other hand is than the melody's, and all other notes than the loudest likely tune."""
    velocity = rendition.player.velocity
    melody = max(bar.melodies, key=lambda line: velocity[line].mean())
    in_hand, others = rendition.in_hand(bar.hand)[bar.places], bar.places[~np.isin(bar.places, melody)]
    by_hand = -np.inf if in_hand.all() else velocity[bar.places[~in_hand]].mean() - velocity[bar.places[in_hand]].mean()
    return by_hand, velocity[others].mean() - velocity[melody].mean() if len(others) > 1 else -np.inf


def differences(own: Rendition, _teacher: Rendition) -> Iterator[Fault]:
    """The teacher's playing shows which line leads: the melody that the score suggests, or else the left hand."""
    comparison = own.comparison
    bars = list(textures(own))
    found = [_against_teacher(own, [bar]) for bar in bars]
    yield from filter(None, found)
    # Two bars together can show what neither has enough notes for.
    for (first, second), known in zip(pairwise(bars), pairwise(found), strict=True):
        neighbours = comparison.visit[second.places[0]] == comparison.visit[first.places[0]] + 1
        if neighbours and first.hand == second.hand and not any(known):
            yield from filter(None, [_against_teacher(own, [first, second])])


def _against_teacher(rendition: Rendition, bars: list[Texture]) -> Fault | None:
    comparison = rendition.comparison
    places = comparison.played(np.concatenate([bar.places for bar in bars]))
    lines: list[tuple[Kind, Indices]] = [
        (COVERED if bars[0].hand == "right" else COVERED_LEFT, np.concatenate([bar.melodies[0] for bar in bars])),
        (COVERED_LEFT, places[comparison.left[places]]),
    ]
    for kind, line in lines:
        melody, others = places[np.isin(places, line)], places[~np.isin(places, line)]
        if len(melody) < 2 or len(others) < 2:
            continue
        scatter = comparison.errors.velocity * math.sqrt(1 / len(melody) + 1 / len(others))
        least = _LEADING_STEPS + _SURE * math.hypot(scatter, comparison.errors.register)
        own, model = (each.velocity[melody].mean() - each.velocity[others].mean() for each in comparison.players)
        if model >= _LEADING_STEPS / 2 and own <= scatter and model - own >= least:
            heavy = kind is COVERED and min(_covering_steps(rendition, bar)[0] for bar in bars) >= _AUDIBLE_STEPS
            observation = _HEAVY_LEFT if heavy else _NOT_LEADING if kind is COVERED and own > -_LEADING_STEPS else ""
            return Fault(kind, tuple(melody.tolist()), (model - own) / least, observation=observation)
    return None
