"""Allow for a piano that reports high velocities, and has no profile to say what they mean.

Without a profile, a velocity is taken to be as loud as on the reference grand. Some instruments send 95 for a note that
is played softly, and all their playing would read ff. Their loudness is then worked out from a lower velocity, so that
the middle of the playing reads mp to mf and its differences show. The velocities themselves never change.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nachklang.music.note import Note
from nachklang.music.take import Take
from nachklang.pianos.builtin import reference_piano

_LOUDEST_MEDIAN, _SURELY_HIGH_MEDIAN = 78, 86
"""Concert performances on a Disklavier have their median under the first, even of pieces that are loud throughout."""
_USUAL_MEDIAN = 56
_FEWEST_NOTES = 24
_REMEMBERED_NOTES = 4000


def excess_steps(velocities: Iterable[int]) -> int:
    """Return how far a piano's velocities lie above the usual range: 0 for most. A few loud chords prove nothing."""
    played = list(velocities)
    if len(played) < _FEWEST_NOTES:
        return 0
    median = float(np.median(played))
    return round((median - _USUAL_MEDIAN) * np.interp(median, (_LOUDEST_MEDIAN, _SURELY_HIGH_MEDIAN), (0, 1)))


def take_excess_steps(take: Take) -> int:
    return excess_steps(note.velocity for note in take.notes) if take.measured and take.piano is None else 0


def lowered_loudness(pitch: int, velocity: int, steps: int) -> float:
    return reference_piano().loudness_of(pitch, max(velocity - steps, 1))


def _lowered(note: Note, steps: int) -> Note:
    return replace(note, loudness_sone=lowered_loudness(note.pitch, note.velocity, steps)) if steps else note


def in_usual_range(take: Take) -> Take:
    """Only the notes' loudness can change, and a second call changes nothing more."""
    steps = take_excess_steps(take)
    return replace(take, notes=tuple(_lowered(note, steps) for note in take.notes)) if steps else take


class RunningRange:
    """The same for live MIDI, judged by all that one keyboard has played lately."""

    def __init__(self) -> None:
        self._velocities: deque[int] = deque(maxlen=_REMEMBERED_NOTES)
        self.steps = 0

    def struck(self, notes: Iterable[Note]) -> list[Note]:
        """Learn from new notes, and return them with the loudness to show."""
        if new := list(notes):
            self._velocities.extend(note.velocity for note in new)
            self.steps = excess_steps(self._velocities)
        return [_lowered(note, self.steps) for note in new]
