"""Qu et al.'s test (section 3): the randomised maximum-likelihood sequential procedure."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

ROUNDS = 32
REFERENCE_PITCH = 69
DEFAULT_PITCHES = (21, 33, 45, 57, 81, 93, 105, 108)
DEFAULT_VELOCITIES = (32, 44, 60, 80)
_OPENING = (90, 30)
_SPREAD = 6
_POINTS = np.arange(1, 127.1, 0.5)[:, None]
_WIDTHS = np.array([1.0, 2, 3, 5, 8])
_SLIPS = 0.02
"""The share of answers that are a wrong button."""

Answer = tuple[int, bool]
"""The variable tone's velocity, and whether it was the louder."""


@dataclass(frozen=True)
class Round:
    velocity: int
    variable_first: bool


def equal_velocity(answers: Sequence[Answer]) -> float:
    """Fit a logistic curve, and return its midpoint: the point of subjective equality.

    Early answers never contradict each other, and the likelihood then has no single maximum. So this is its mean.
    """
    likelihood = np.ones((len(_POINTS), len(_WIDTHS)))
    for velocity, louder in answers:
        chance = _SLIPS + (1 - 2 * _SLIPS) / (1 + np.exp((_POINTS - velocity) / _WIDTHS))
        likelihood *= chance if louder else 1 - chance
    return float((likelihood * _POINTS).sum() / likelihood.sum())


def next_round(answers: Sequence[Answer], seed: str) -> Round:
    """The same answers and seed give the same round, so that a test resumes where it stopped."""
    rng = random.Random(f"{seed}/{len(answers)}")
    if len(answers) < len(_OPENING):
        return Round(_OPENING[len(answers)], rng.random() < 0.5)
    velocity = round(equal_velocity(answers)) + rng.randint(-_SPREAD, _SPREAD)
    return Round(min(max(velocity, 1), 127), rng.random() < 0.5)
