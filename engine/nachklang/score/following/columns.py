"""A score's notes as arrays, with their times at the written tempo."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nachklang.score.score import Hand, Score

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_GRACE_S = 0.08


@dataclass(frozen=True, kw_only=True)
class Columns:
    pitch: Ints
    bar: Ints
    part: Ints
    left: Flags
    either_hand: Flags
    optional: Flags
    grace: Flags
    ornamented: Flags
    """Glissandi too."""
    rolled: Flags
    note_s: Floats
    """Grace notes come a little before their place."""
    end_s: Floats
    bar_s: Floats
    """(bars + 1,)"""

    def of_hand(self, hand: Hand | None) -> Flags:
        """None stands for both."""
        return np.asarray(self.left == (hand == "left")) if hand else np.ones_like(self.left)


def columns_of(score: Score) -> Columns:
    notes = score.notes
    return Columns(
        pitch=np.array([note.pitch for note in notes], np.int64),
        bar=np.array([note.bar for note in notes], np.int64),
        part=np.array([note.part for note in notes], np.int64),
        left=np.array([note.hand == "left" for note in notes]),
        either_hand=np.array([note.either_hand for note in notes]),
        optional=np.array([note.optional is not None for note in notes]),
        grace=np.array([note.grace for note in notes]),
        ornamented=np.array([note.ornamented or note.glissando_to is not None for note in notes]),
        rolled=np.array([note.arpeggiated for note in notes]),
        note_s=_note_times(score),
        end_s=score.seconds([note.onset_q + note.duration_q for note in notes]),
        bar_s=score.seconds([*(bar.start_q for bar in score.bars), score.bars[-1].end_q]),
    )


def _note_times(score: Score) -> Floats:
    times_s = score.seconds([note.onset_q for note in score.notes])
    runs: dict[tuple[float, str, int], list[list[int]]] = {}
    for index, note in enumerate(score.notes):
        if note.grace:
            run = runs.setdefault((note.onset_q, note.hand, note.voice), [])
            if not (run and note.with_previous):
                run.append([])
            run[-1].append(index)
    onsets_s = np.unique(times_s)
    for run in runs.values():
        due_s = times_s[run[0][0]]
        before = np.searchsorted(onsets_s, due_s) - 1
        each_s = min(_GRACE_S, (due_s - onsets_s[before]) / (len(run) + 1)) if before >= 0 else _GRACE_S
        for early, chord in enumerate(reversed(run), 1):
            times_s[chord] = due_s - early * each_s
    return times_s
