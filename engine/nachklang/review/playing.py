"""How one player played each place of a passage, and how exactly that is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nachklang.score.alignment import Place
from nachklang.takes.take import Take

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Errors:
    """Standard deviations of what a take says. Even a piano's own sensors differ from what the ear would call equal."""

    velocity: float
    """Of one note against those around it."""
    register: float
    """Of one part of the keyboard against another, in velocity steps. More notes do not average it away."""
    onset_s: float
    pedal_s: float


_MEASURED = Errors(velocity=2.0, register=1.0, onset_s=0.003, pedal_s=0.01)
_HEARD = Errors(velocity=6.0, register=3.0, onset_s=0.008, pedal_s=0.06)


class Playing:
    """Arrays have a value for each place, and NaN where this player has none."""

    def __init__(self, take: Take, places: Sequence[Place | None]) -> None:
        self.take, self.errors = take, _MEASURED if take.measured else _HEARD
        rows = np.full((len(places), 6), np.nan)
        for row, place in zip(rows, places, strict=True):
            if place is not None:
                row[:2] = place.time_s, place.release_s
                if place.played is not None and not place.wrong:
                    note = take.notes[place.played]
                    row[2:] = note.onset_s, note.release_s or take.duration_s, note.velocity, note.loudness_sone
        self.due_s, self.written_end_s, self.onset_s, self.release_s, self.velocity, self.loudness_sone = rows.T
        self._pedal_s, self._depths = np.array([(-np.inf, 0.0), *take.pedal]).T

    def time_of(self, chord: Indices) -> float:
        """Return when a chord began, or NaN."""
        return float(np.fmin.reduce(self.due_s[chord]))

    def depths(self, start_s: float, end_s: float, step_s: float = 0.01) -> Array:
        """Return the pedal's depth at each step, from the start to the end."""
        times_s = np.arange(start_s, max(end_s, start_s) + step_s / 2, step_s)
        return np.asarray(self._depths[np.searchsorted(self._pedal_s, times_s, "right") - 1])
