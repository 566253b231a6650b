"""Follow a player through a score as the notes arrive."""

from collections.abc import Iterable

import numpy as np

from nachklang.score.chords import chords_of, joined, locate
from nachklang.score.position import Position
from nachklang.score.score import Score
from nachklang.score.search import LOST, Search, tempo_of

_WIDTH = 2000
"""With no notes to come that would narrow it down, a fresh start is tried at every chord that has the key."""
_UNKNOWN = np.empty(0, np.int64)
_NEARBY_S = 3.0
_SURE_COST = 1.5
"""The place shown leaps only to a guess that is this much better than any elsewhere, so that it does not flicker."""


class Follower:
    """The player may start anywhere, stop and go back, and take or leave the repeats."""

    def __init__(self, score: Score) -> None:
        self._score, self._rows = score, chords_of(score)
        self._tables, self._jumps_after = joined(self._rows), {bar for bar, _ in score.jumps}
        self.reset()

    def reset(self) -> None:
        self._search = Search(self._tables, _WIDTH)
        self._shown_s = 0.0
        self.position: Position | None = None
        """None until the place is found, and while something else is being played."""

    def hear(self, strikes: Iterable[tuple[float, int]]) -> None:
        """Take pairs of onset and pitch."""
        for onset_s, pitch in sorted(strikes):
            self._search.hear(pitch, onset_s, _UNKNOWN)
            self._choose()

    def _choose(self) -> None:
        guesses = self._search.guesses
        best = guesses[0]
        if best["chord"] == LOST:
            self.position = None
            return
        if self.position and best["jump"] < 0:
            nearby = (abs(guesses["seen_s"] - self._shown_s) < _NEARBY_S) & (guesses["chord"] != LOST)
            best = next(iter(guesses[nearby & (guesses["cost"] < _SURE_COST)]), best)
        self._shown_s = float(best["seen_s"])
        self.position = self._position(best)

    def _position(self, guess: np.void) -> Position:
        score, (row, chord) = self._score, locate(self._rows, int(guess["chord"]))
        note = score.notes[row.members[chord][0]]
        bar = score.bars[note.bar]
        until_q = score.notes[row.members[chord + 1][0]].onset_q if chord + 1 < len(row.members) else bar.end_q
        if note.bar in self._jumps_after:
            until_q = min(until_q, bar.end_q)
        written_s = float(np.diff(score.seconds([note.onset_q, until_q]))[0])
        return Position(note.onset_q, until_q, float(guess["entered_s"]), written_s * tempo_of(guess))
