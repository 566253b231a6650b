"""A bar with several wrong or missing notes."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind

_SLIPS = Kind(
    name="wrong-notes",
    title="Wrong or missing notes",
    observation="several notes are wrong or missing.",
    contrast="",
    advice="Take it hands separately, slowly enough to be sure of every note.",
)
KINDS = (_SLIPS,)


def faults(comparison: Comparison) -> Iterator[Fault]:
    """A microphone misses soft notes by itself, but it seldom hears the key next door."""
    places, model = comparison.alignment.places, comparison.model
    missed_weight, least, least_share = (0.7, 2, 0.08) if comparison.own.take.measured else (0.12, 2.5, 0.2)
    for _, group in groupby(np.argsort(comparison.visit, kind="stable").tolist(), comparison.visit.__getitem__):
        bar = [place for place in group if not comparison.written[place].grace]
        if model:
            bar = [place for place in bar if np.isfinite(model.velocity[place])]
        slips = [place for place in bar if places[place].wrong or places[place].played is None]
        if model and comparison.score.performed and not model.take.measured:
            # A score that was itself heard has notes that nobody played.
            slips = [place for place in slips if places[place].wrong]
        count = sum(1 if places[place].wrong else missed_weight for place in slips)
        if (weight := count / max(least, least_share * len(bar))) >= 1:
            yield Fault(_SLIPS, tuple(slips), min(weight, 3))
