"""Align a take to a score, note by note.

The search finds the way through the chords, and the account settles every note along it. If little of the take fits,
the search is run again in ways that allow for a hand in the wrong place.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nachklang.music.note import Note
from nachklang.score.following.accounting import Account
from nachklang.score.following.alignment import Alignment, WrongPieceError
from nachklang.score.following.chords import Rows
from nachklang.score.following.columns import Floats, Ints
from nachklang.score.following.misreading import STEPS
from nachklang.score.following.search import best_way
from nachklang.score.following.shifts import best_shift, moved_back
from nachklang.score.score import Hand, Score

_LEAST_SHARE = 0.3
"""Of the take's notes, so many must be the score's."""
_GOOD_SHARE = 0.8
_LEAP_NOTES = 40
"""So many more notes must fit, for a far leap with no pause to be believed."""
_CONVINCING_SHARE, _BETTER_BY, _BETTER_BY_NOTES = 0.6, 0.1, 8
"""A looser search finds something in any music, so it must find much more."""


def align(score: Score, notes: Sequence[Note]) -> Alignment:
    """Raises WrongPieceError. `fit_take` does this too, and first allows for the instrument."""
    return align_to_rows(rows_of(score), notes)


def rows_of(score: Score, bars: range | None = None, hand: Hand | None = None) -> Rows:
    """Raises WrongPieceError."""
    if not any(bars is None or note.bar in bars for note in score.notes):
        raise WrongPieceError("there are no notes to compare")
    return Rows(score, bars, hand)


def strikes_of(notes: Sequence[Note]) -> tuple[Ints, Floats, Ints]:
    """Return the keys and the onsets in order, and which note each is. Raises WrongPieceError."""
    if not notes:
        raise WrongPieceError("there are no notes to compare")
    onsets_s = np.array([note.onset_s for note in notes], np.float64)
    order = np.argsort(onsets_s, kind="stable")
    return np.array([note.pitch for note in notes], np.int64)[order], onsets_s[order], order


def fits_with_a_misread_hand(rows: Rows, pitches: Ints, onsets_s: Floats) -> bool:
    """Whether one hand is where it should be, and the other in the wrong octave or clef."""
    way = best_way(rows.tables, rows.index, pitches, onsets_s, tolerant=True)
    account = Account(rows, way, pitches, pitches, onsets_s, np.arange(len(pitches)))
    return account.fitting_share >= _GOOD_SHARE and len({each.hand for each in account.alignment().misreadings}) == 1


def align_to_rows(rows: Rows, notes: Sequence[Note]) -> Alignment:
    pitches, onsets_s, order = strikes_of(notes)

    def account(guide: Ints, *, tolerant: bool = False) -> Account:
        way = best_way(rows.tables, rows.index, guide, onsets_s, tolerant=tolerant)
        return Account(rows, way, guide, pitches, onsets_s, order)

    def better(other: Account) -> Account:
        gained = (other.fitting_share - best.fitting_share) * len(notes) + _LEAP_NOTES * (
            best.odd_leaps - other.odd_leaps
        )
        return (
            other
            if other.fitting_share >= _CONVINCING_SHARE and gained >= min(_BETTER_BY * len(notes), _BETTER_BY_NOTES)
            else best
        )

    best = account(pitches)
    if best.fitting_share < _GOOD_SHARE or best.odd_leaps or best.lost:
        best = better(account(pitches, tolerant=True))
    if steps := best.main_misreading():
        best = max(best, account(moved_back(rows, pitches, steps), tolerant=True), key=lambda each: each.fitting_share)
    elif best.fitting_share < _GOOD_SHARE and (
        steps := best_shift(rows, onsets_s, STEPS, partial(moved_back, rows, pitches))
    ):
        best = better(account(moved_back(rows, pitches, steps)))
    if (share := best.fitting_share) < _LEAST_SHARE:
        fit = f"only {share:.0%} of the notes played fit it" if share else "the notes played fit nowhere in it"
        raise WrongPieceError(f"this seems to be another piece than the score: {fit}")
    return best.alignment()
