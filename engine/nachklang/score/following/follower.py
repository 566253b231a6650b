"""Follow a player through a score as the notes arrive."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from nachklang.score.following.chords import Chords
from nachklang.score.following.columns import Floats, Ints
from nachklang.score.following.fitting import DOUBLED_WITHIN_S
from nachklang.score.following.matching import fits_with_a_misread_hand, rows_of
from nachklang.score.following.position import Position
from nachklang.score.following.search import LOST, Search, tempo_of
from nachklang.score.following.shifts import transposition
from nachklang.score.score import Hand, Score

_WIDTH = 2000
"""With no notes to come that would narrow it down, a fresh start is tried at every chord that has the key."""
_UNHEARD_NOTES, _UNHEARD_S = 4, 0.3
_SHORT_OF_IT = 0.98
_NEARBY_S = 3.0
_SURE_COST = 10.0
"""The place shown leaps only to a guess that is this much better than any nearby, so that it does not flicker."""
_RECENT_NOTES, _PATIENCE_NOTES = 40, 20
"""After being lost for so many notes, the latest are tried in other keys, and with one hand in the wrong place."""


class Follower:
    """The player may start anywhere, stop and go back, and take or leave the repeats."""

    def __init__(self, score: Score) -> None:
        self._score = score
        self.semitones = 0
        """How far above the score the keyboard seems to be."""
        self.practise(None, None)

    def practise(self, bars: range | None, hand: Hand | None) -> None:
        """Seek the place only in these bars, and wait for only this hand. Raises WrongPieceError if they are empty."""
        self._rows = rows_of(self._score, bars, hand)
        self._jumps_after = {bar for bar, _ in self._rows.jumps}
        self.reset()

    def reset(self) -> None:
        self._recent: deque[tuple[float, int]] = deque(maxlen=_RECENT_NOTES)
        self._start(tolerant=False)

    def _start(self, *, tolerant: bool) -> None:
        self._search = Search(self._rows.tables, self._rows.index, _WIDTH, tolerant=tolerant)
        self._shown_s, self._lost_notes = float(self._rows.tables.at_s[0]), 0
        self.position: Position | None = None
        """None until the place is found, and while something else is being played."""

    def hear(self, strikes: Iterable[tuple[float, int]]) -> None:
        """Take pairs of onset and pitch."""
        for onset_s, pitch in sorted(strikes):
            if any(key == pitch and abs(onset_s - time_s) < DOUBLED_WITHIN_S for time_s, key in self._recent):
                continue
            self._recent.append((onset_s, pitch))
            self._search.hear(*self._as_written([(onset_s, pitch)]))
            self._choose()
            self._lost_notes = max(self._lost_notes - 1, 0) if self.position else self._lost_notes + 1
            if self._lost_notes >= _PATIENCE_NOTES:
                self._reconsider()

    def _as_written(self, strikes: Iterable[tuple[float, int]]) -> tuple[Ints, Floats]:
        onsets_s, pitches = zip(*sorted(strikes), strict=True)
        return np.clip(np.array(pitches, np.int64) - self.semitones, 0, 127), np.array(onsets_s, np.float64)

    def _reconsider(self) -> None:
        self._lost_notes, strikes = 0, self._as_written(self._recent)
        misread = fits_with_a_misread_hand(self._rows, *strikes)
        semitones = transposition(self._rows, *strikes)
        if semitones % 12 == 0 and misread:
            semitones = 0
        if semitones or misread:
            self.semitones += semitones
            self._start(tolerant=not semitones)
            self._search.hear(*self._as_written(self._recent))
            self._choose()

    def _choose(self) -> None:
        guesses = self._search.guesses
        rivals = guesses[guesses["cost"] < _SURE_COST]
        rivals = rivals[rivals["cost"].argsort(kind="stable")]
        found = rivals[rivals["chord"] != LOST]
        likely = found[(abs(found["seen_s"] - self._shown_s) < _NEARBY_S) | (found["jump"] >= 0)]
        if guesses[0]["chord"] == LOST or (not len(likely) and len(found) < len(rivals)):
            self.position = None
            return
        best = likely[0] if len(likely) else found[0]
        self._shown_s, self.position = float(best["seen_s"]), self._position(best)

    def _position(self, guess: np.void) -> Position:
        score, (row, chord), tempo = self._score, self._rows.locate(int(guess["chord"])), tempo_of(guess)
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
