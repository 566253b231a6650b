"""A take laid against its score, with the teacher's playing of the same notes beside it."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from nachklang.music.take import Take
from nachklang.review.played_notes import Array, Indices, PlayedNotes
from nachklang.score.following.alignment import Alignment, Place
from nachklang.score.score import Score
from nachklang.system.clock import clock_text

_CHORD_Q = 0.06
"""A score made from a performance does not have its chords exactly together."""
_FURTHEST_KEY_STEPS = 15.0


class Comparison:
    """Everything is indexed by the places of the student's alignment."""

    def __init__(self, score: Score, take: Take, alignment: Alignment, teacher: tuple[Take, Alignment] | None) -> None:
        self.score, self.alignment = score, alignment
        self.written = [score.notes[place.written] for place in alignment.places]
        self.pitch = np.array([note.pitch for note in self.written], np.int64)
        self.onset_q = np.array([note.onset_q for note in self.written])
        self.end_q = self.onset_q + [note.duration_q for note in self.written]
        self.left = np.array([note.hand == "left" for note in self.written], bool)
        self.visit = np.array([place.visit for place in alignment.places], np.int64)
        self.own = PlayedNotes(take, alignment.places)
        self.model = teacher and PlayedNotes(teacher[0], _same_places(alignment, teacher[1]))
        heard = [player for player in self.players if not player.take.measured]
        self.errors = (heard or self.players)[0].errors
        if self.model and heard:
            self.model.velocity += _key_offsets(self.pitch, self.own.velocity - self.model.velocity)
        self.passages = self._passages()
        """Each stretch that runs straight through the score, as a list of chords."""

    @property
    def players(self) -> list[PlayedNotes]:
        return [self.own, self.model] if self.model else [self.own]

    def played(self, places: Indices) -> Indices:
        """Return those of some places that every player struck."""
        return np.asarray(places[np.isfinite(sum(player.velocity[places] for player in self.players))])

    def bar_name(self, visit: int) -> str:
        at = self.alignment.visits[visit]
        return clock_text(at.start_s) if self.score.performed else self.score.bars[at.bar].name

    def where(self, first: int, last: int) -> str:
        """Name the bars from one visit to another, to begin a sentence."""
        if self.score.performed:
            return f"From {self.bar_name(first)} to {clock_text(math.ceil(self.alignment.visits[last].end_s))}"
        names = self.bar_name(first), self.bar_name(last)
        return f"In bar {names[0]}" if names[0] == names[1] else f"In bars {names[0]}–{names[1]}"

    def _passages(self) -> list[list[Indices]]:
        turns = np.cumsum([0, *(after.bar != before.bar + 1 for before, after in pairwise(self.alignment.visits))])
        passages: dict[int, list[list[int]]] = defaultdict(list)
        for place in np.lexsort((self.onset_q, self.visit)).tolist():
            if not self.written[place].grace:
                chords = passages[turns[self.visit[place]]]
                if not chords or abs(self.onset_q[place] - self.onset_q[chords[-1][0]]) > _CHORD_Q:
                    chords.append([])
                chords[-1].append(place)
        return [[np.array(chord) for chord in chords] for chords in passages.values()]


def _same_places(own: Alignment, teacher: Alignment) -> list[Place | None]:
    """The second time through a passage is compared with the teacher's second time, or else with the last."""
    theirs: dict[int, list[Place]] = defaultdict(list)
    for place in teacher.places:
        theirs[place.written].append(place)
    seen: Counter[int] = Counter()
    same: list[Place | None] = []
    for place in own.places:
        times = theirs[place.written]
        same.append(times[min(seen[place.written], len(times) - 1)] if times else None)
        seen[place.written] += 1
    return same


def _key_offsets(pitches: Indices, differences: Array) -> Array:
    """Return what two pianos in two rooms differ by on each note's key. A key seldom played follows its neighbours."""
    known, offsets = np.isfinite(differences), np.zeros(len(pitches))
    differences = differences - (np.median(differences[known]) if known.any() else 0)
    for pitch in np.unique(pitches):
        near = np.median([*differences[known & (np.abs(pitches - pitch) <= 4)], 0, 0, 0, 0])
        offsets[pitches == pitch] = np.median([*differences[known & (pitches == pitch)], near, near])
    return offsets.clip(-_FURTHEST_KEY_STEPS, _FURTHEST_KEY_STEPS)
