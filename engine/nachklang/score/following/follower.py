"""Follow a player through a score as the notes arrive."""

from collections.abc import Iterable

import numpy as np

from nachklang.score.following.chords import Chords, chords_of, joined, locate
from nachklang.score.following.position import Position
from nachklang.score.following.search import LOST, Search, tempo_of
from nachklang.score.score import Score

_WIDTH = 2000
"""With no notes to come that would narrow it down, a fresh start is tried at every chord that has the key."""
_UNKNOWN = np.empty(0, np.int64)
_UNHEARD_NOTES, _UNHEARD_S = 4, 0.3
_SHORT_OF_IT = 0.98
_NEARBY_S = 3.0
_SURE_COST = 10.0
"""The place shown leaps only to a guess that is this much better than any nearby, so that it does not flicker."""


class Follower:
    """The player may start anywhere, stop and go back, and take or leave the repeats."""

    def __init__(self, score: Score) -> None:
        self._score, self._rows = score, chords_of(score)
        self._tables, self._jumps_after = joined(self._rows), {bar for bar, _ in score.jumps}
        self.reset()

    def reset(self) -> None:
        self._search = Search(self._tables, _WIDTH)
        self._shown_s = float(self._tables.at_s[0])
        self.position: Position | None = None
        """None until the place is found, and while something else is being played."""

    def hear(self, strikes: Iterable[tuple[float, int]]) -> None:
        """Take pairs of onset and pitch."""
        for onset_s, pitch in sorted(strikes):
            self._search.hear(pitch, onset_s, _UNKNOWN)
            self._choose()

    def _choose(self) -> None:
        guesses = self._search.guesses
        rivals = guesses[guesses["cost"] < _SURE_COST]
        found = rivals[rivals["chord"] != LOST]
        likely = found[(abs(found["seen_s"] - self._shown_s) < _NEARBY_S) | (found["jump"] >= 0)]
        if guesses[0]["chord"] == LOST or (not len(likely) and len(found) < len(rivals)):
            self.position = None
            return
        best = likely[0] if len(likely) else found[0]
        self._shown_s, self.position = float(best["seen_s"]), self._position(best)

    def _position(self, guess: np.void) -> Position:
        score, (row, chord), tempo = self._score, locate(self._rows, int(guess["chord"])), tempo_of(guess)
        last, coming = chord, 0
        # A soft note or two may go unheard, so the place moves on over them. A full chord must be heard.
        while last + 1 < len(row.members) and not self._may_leave(row, last):
            coming += len(row.members[last + 1])
            if coming > _UNHEARD_NOTES or (row.chord_s[last + 1] - row.chord_s[chord + 1]) * tempo > _UNHEARD_S:
                break
            last += 1
        from_q, until_q = (score.notes[row.members[each][0]].onset_q for each in (chord, last))
        if last == chord:
            ends = self._may_leave(row, chord) or chord + 1 == len(row.members)
            next_q = score.bars[row.bar[chord]].end_q if ends else score.notes[row.members[chord + 1][0]].onset_q
            until_q += _SHORT_OF_IT * (next_q - from_q)
        written_s = float(np.diff(score.seconds([from_q, until_q]))[0])
        return Position(from_q, until_q, float(guess["entered_s"]), written_s * tempo)

    def _may_leave(self, row: Chords, chord: int) -> bool:
        """Whether this is the last chord before a repeat sign, or the like."""
        bar = int(row.bar[chord])
        return bar in self._jumps_after and bool(row.first_in_bar[bar + 1] == chord + 1)
