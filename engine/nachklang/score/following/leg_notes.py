"""Settle what became of each written note and each strike in one leg.

The notes that the search matched give a tempo map. Every key's strikes are then paired with its written notes by time,
which gives a better map, and so on. What is left over is an ornament, a wrong note, missed or extra.
"""

from collections.abc import Sequence

import numpy as np

from nachklang.score.following.chords import Rows, ornament_keys
from nachklang.score.following.columns import Flags, Floats, Ints
from nachklang.score.following.misreading import find_misreadings
from nachklang.score.following.pairing import pair_by_time
from nachklang.score.following.route import Stretch
from nachklang.score.following.tempo_map import TempoMap
from nachklang.score.score import Excuse, Hand

_ROUNDS = 2
_FREE_SLACK_S, _SLOW_GRACE_S = 1.0, 4.0
_ORNAMENT_REACH_S = 0.3
_SILENT_SHARE = 0.1
"""A hand or a part of which no more is played was not meant to be."""
_HELD_S = 0.09
_SURE_NOTES = 3
_MISREAD_NOTES = 4
_NEIGHBOUR_SEMITONES, _FURTHEST_SEMITONES = 2, 12
_WRONG_WITHIN_S = (0.08, 0.35)


class LegNotes:
    """Arrays have a row for each written note, in playing order. `played` indexes the leg's strikes, or is -1."""

    def __init__(
        self, rows: Rows, stretches: Sequence[Stretch], tempo: TempoMap, pitches: Ints, onsets_s: Floats
    ) -> None:
        self._pitches, self._onsets_s, self.map, columns = pitches, onsets_s, tempo, rows.columns
        self._performed = rows.score.performed
        self.bars: list[tuple[int, float, float]] = []
        """For each visit, its bar and the written times of its edges."""
        written, visits, shifts_s = [], [], []
        for stretch in stretches:
            own = np.array(
                [index for chord in rows.whole.members[stretch.first : stretch.last + 1] for index in chord], np.int64
            )
            written.append(own)
            visits.append(len(self.bars) - stretch.first_bar + columns.bar[own])
            shifts_s.append(np.full(len(own), stretch.shift_s))
            edges_s = columns.bar_s[stretch.first_bar : stretch.last_bar + 2] + stretch.shift_s
            self.bars += zip(range(stretch.first_bar, stretch.last_bar + 1), edges_s[:-1], edges_s[1:], strict=True)
        self.written, self.visit, shift_s = np.concatenate(written), np.concatenate(visits), np.concatenate(shifts_s)
        self.notes = [rows.score.notes[index] for index in self.written.tolist()]
        self.written_s, self._ends_s = columns.note_s[self.written] + shift_s, columns.end_s[self.written] + shift_s
        self._keys, self._part = columns.pitch[self.written], columns.part[self.written]
        self._left, self._either = columns.left[self.written], columns.either_hand[self.written]
        self._grace, self._ornamented = columns.grace[self.written], columns.ornamented[self.written]
        self._free = self._grace | self._ornamented | columns.rolled[self.written]
        self.excuses: list[Excuse | None] = [note.optional for note in self.notes]
        self.owed = ~columns.optional[self.written]
        self.played = np.full(len(self.notes), -1)
        self.misread: list[tuple[int, Ints]] = []
        """The steps and the rows of each misreading."""
        self._pair()
        self._excuse_other_players()
        self._find_misreadings(rows.hand, tempo)
        self.hand = rows.hand or self._hand_alone()
        if self.hand:
            self._excuse((self._left != (self.hand == "left")) | self._either, "the other hand")
        if self.misread or self.owed.sum() < (~columns.optional[self.written]).sum():
            self._pair()
        self._pair_late_notes()
        self._excuse_for_ossias()
        self.due_s, self.releases_s = self.map.at(self.written_s), self.map.at(self._ends_s)
        self.ornaments = self._find_ornaments()
        self.wrong = (self.played >= 0) & (self._keys != columns.pitch[self.written])
        self.slipped = self._pair_wrong_notes()
        """The wrong notes that no misreading explains."""
        self.wrong |= self.slipped
        self._excuse_held_keys()

    def _spare(self) -> Ints:
        spare = np.ones(len(self._pitches), bool)
        spare[self.played[self.played >= 0]] = False
        return np.flatnonzero(spare)

    def _meant(self) -> Flags:
        """One hand alone does not owe the notes that the other may take, but is still likely to play them."""
        return self.owed | (self._either & (self._left == (self.hand == "left"))) if self.hand else self.owed

    def _pair(self) -> None:
        """The notes that are owed choose first."""
        for _ in range(_ROUNDS):
            due_s, slack_s = self.map.at(self.written_s), self.map.slack_at(self.written_s) + _FREE_SLACK_S * self._free
            self.played[:] = -1
            for rows in (np.flatnonzero(self.owed), np.flatnonzero(~self.owed)):
                self._pair_rows(rows, due_s[rows], slack_s[rows])
            if (firm := (self.played >= 0) & ~self._grace).any():
                self.map = TempoMap(self.written_s[firm], self._onsets_s[self.played[firm]])

    def _pair_rows(self, rows: Ints, due_s: Floats, slack_s: Floats) -> None:
        if len(rows) and len(spare := self._spare()):
            pairs = pair_by_time(self._keys[rows], due_s, slack_s, self._pitches[spare], self._onsets_s[spare])
            self.played[rows[pairs >= 0]] = spare[pairs[pairs >= 0]]

    def _pair_late_notes(self) -> None:
        """A player may stop in the middle of a chord, or roll it very slowly, and take seconds over grace notes."""
        rows = np.flatnonzero(self._meant() & (self.played < 0))
        from_s, until_s = self.map.room_at(self.written_s[rows])
        self._pair_rows(
            rows, (from_s + until_s) / 2, np.maximum(until_s - from_s, 0.0) / 2 + _SLOW_GRACE_S * self._grace[rows]
        )

    def _excuse(self, rows: Flags, excuse: Excuse) -> None:
        for row in np.flatnonzero(rows & self.owed).tolist():
            self.excuses[row] = excuse
        self.owed &= ~rows

    def _share(self, rows: Flags) -> float:
        return float((self.played[rows] >= 0).mean()) if rows.any() else 1.0

    def _excuse_other_players(self) -> None:
        if len(parts := np.unique(self._part)) < 2:
            return
        # A key that two players share says nothing of who played it.
        _, same, counts = np.unique(
            np.column_stack([self._keys, self.written_s.round(3)]), axis=0, return_inverse=True, return_counts=True
        )
        shares = [self._share((self._part == part) & self.owed & (counts[same.ravel()] == 1)) for part in parts]
        for part, share in zip(parts, shares, strict=True):
            if share < 2 * _SILENT_SHARE * max(shares):
                self._excuse(self._part == part, "another player's part")
        self._pair()

    def _find_misreadings(self, only: Hand | None, tempo: TempoMap) -> None:
        """Go by the search's tempo map, since a misread hand's notes are paired by chance and spoil the later one."""
        due_s, within_s = tempo.at(self.written_s), np.clip(tempo.slack_at(self.written_s) / 2, 0.1, 0.4)
        # The hand that fits worse goes first, lest the other be given its strikes.
        for left in sorted(
            (True, False) if only is None else (only == "left",),
            key=lambda left: self._share(self.owed & (self._left == left)),
        ):
            rows = np.flatnonzero(self.owed & (self._left == left) & ~self._grace)
            if min((self.played[rows] < 0).sum(), len(self._spare())) < _MISREAD_NOTES:
                continue
            others = self.played[(self._left != left) & (self.played >= 0)]
            free = np.setdiff1d(
                np.arange(len(self._pitches)),
                others[abs(self._onsets_s[others] - due_s[(self._left != left) & (self.played >= 0)]) < 0.1],
            )
            notes = [self.notes[row] for row in rows.tolist()]
            for steps, run, keys in find_misreadings(
                notes, due_s[rows], within_s[rows], self._pitches[free], self._onsets_s[free]
            ):
                self._keys[rows[run]] = keys
                self.misread.append((steps, rows[run]))
            if self.misread:
                self.map = tempo
                self._pair()

    def _hand_alone(self) -> Hand | None:
        """One hand is silent if next to none of its notes came, and no other strikes came in their place."""
        hands: dict[Hand, Flags] = {"right": self.owed & self._left, "left": self.owed & ~self._left}
        for hand, other in hands.items():
            sure, limit = other & ~self._either, _SILENT_SHARE
            if sure.sum() < _SURE_NOTES:
                sure, limit = other, 3 * _SILENT_SHARE
            if sure.sum() >= 2 and self._share(sure) <= limit < self._share(self.owed & ~other):
                unexplained = (
                    len(self._spare()) - len(self._find_ornaments()) - (self.owed & ~other & (self.played < 0)).sum()
                )
                if unexplained < other.sum() / 2:
                    return hand
        return None

    def _excuse_for_ossias(self) -> None:
        """Where the ossia was played, the main text of its hand was not owed."""
        ossia = np.array([excuse == "an ossia" for excuse in self.excuses], bool)
        for visit, left in set(zip(self.visit[ossia].tolist(), self._left[ossia].tolist(), strict=True)):
            here = (self.visit == visit) & (self._left == left)
            if self._share(own := here & ossia) >= 0.5:
                during = (self.written_s > self.written_s[own].min() - 1e-3) & (
                    self.written_s < self._ends_s[own].max() - 1e-3
                )
                self._excuse(here & during, "an ossia")

    def _excuse_held_keys(self) -> None:
        """Where one voice comes to a key that another is holding, pianists often do not strike it again."""
        order = np.lexsort((self.written_s, self._keys))
        before, rows = order[:-1], order[1:]
        held = np.zeros(len(order), bool)
        held[rows] = (self._keys[before] == self._keys[rows]) & (self._ends_s[before] > self.written_s[rows] + _HELD_S)
        held[rows] &= (self.played[before] >= 0) & (self.played[rows] < 0)
        self._excuse(held & (not self._performed), "a key that is still held")

    def _find_ornaments(self) -> Ints:
        """A key that the instrument lacks may be played an octave nearer, which counts as one too."""
        spare = self._spare()
        spare_s, spare_keys, found = self._onsets_s[spare], self._pitches[spare], np.zeros(len(spare), bool)
        due_s, releases_s = self.map.at(self.written_s), self.map.at(self._ends_s)
        for row in np.flatnonzero(self._ornamented & (self.owed | (self.played >= 0))).tolist():
            note, keys = self.notes[row], ornament_keys(self.notes[row])
            # The two notes of a tremolo are written one after the other, and each sounds through both.
            reach_s = _ORNAMENT_REACH_S + (releases_s[row] - due_s[row]) * note.tremolo
            during = slice(*np.searchsorted(spare_s, (due_s[row] - reach_s, releases_s[row] + reach_s)))
            as_written = spare_keys[during] - self._keys[row] + note.pitch
            found[during] |= (as_written >= keys.start) & (as_written < keys.stop)
        for row in np.flatnonzero(~self.owed).tolist():
            if self.excuses[row] == "a key that the instrument lacks":
                found |= (abs(spare_keys - self._keys[row]) == 12) & (abs(spare_s - due_s[row]) < _ORNAMENT_REACH_S)
        return np.asarray(spare[found])

    def _pair_wrong_notes(self) -> Flags:
        """Pair missed notes with spare strikes at their time, the nearest in time and pitch first."""
        spare = np.setdiff1d(self._spare(), self.ornaments)
        missed, spare_s = np.flatnonzero(self._meant() & (self.played < 0)), self._onsets_s[spare]
        due_s, (before_s, after_s) = self.due_s[missed], self.map.room_at(self.written_s[missed])
        # Where nothing else of its chord was heard, a note's time is only known to lie between its neighbours'.
        heard = self.map.was_heard(self.written_s[missed])
        early_s, late_s = (
            np.where(heard, np.clip(0.4 * gap_s, *_WRONG_WITHIN_S), np.maximum(0.8 * gap_s, _WRONG_WITHIN_S[0]))
            for gap_s in (due_s - before_s, after_s - due_s)
        )
        firsts, lasts = np.searchsorted(spare_s, due_s - early_s), np.searchsorted(spare_s, due_s + late_s)
        nearest = np.searchsorted(spare_s, due_s)
        candidates = []
        for at, row in enumerate(missed.tolist()):
            for index in spare[max(firsts[at], nearest[at] - 12) : min(lasts[at], nearest[at] + 12)].tolist():
                apart, off_s = abs(int(self._pitches[index] - self._keys[row])), abs(self._onsets_s[index] - due_s[at])
                near = apart <= _NEIGHBOUR_SEMITONES or not heard[at] or off_s < 1.5 * _WRONG_WITHIN_S[0]
                if near and 0 < apart <= _FURTHEST_SEMITONES and self._pitches[index] != self.notes[row].pitch:
                    candidates.append((min(apart, 8) / 4 + off_s / 0.1, row, index))
        wrong, used = np.zeros(len(self.notes), bool), set()
        for _, row, index in sorted(candidates):
            if not wrong[row] and index not in used:
                self.played[row], wrong[row] = index, True
                used.add(index)
        return wrong
