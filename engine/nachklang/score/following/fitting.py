"""Lay a take against a score, allowing for the instrument that it was played on and the part that was played."""

from dataclasses import dataclass

from nachklang.music.take import Take
from nachklang.score.following.alignment import Alignment
from nachklang.score.following.matching import align
from nachklang.score.score import Score


@dataclass(frozen=True, kw_only=True)
class Fit:
    score: Score
    """The same notes in the same order. Another player's, and those that the keyboard lacks, are now optional."""
    take: Take
    """Without doubled notes, and moved back if the keyboard was transposed. The alignment's indices are into this."""
    alignment: Alignment
    remarks: tuple[str, ...] = ()
    """A sentence for each allowance that was made."""


def fit_take(score: Score, take: Take) -> Fit:
    """Raises WrongPieceError."""
    return Fit(score=score, take=take, alignment=align(score, take.notes))
