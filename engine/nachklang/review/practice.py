"""Judge one try of a passage, at once and in memory."""

from dataclasses import dataclass

from nachklang.music.take import Take
from nachklang.review.comparison import Comparison
from nachklang.review.findings.choice import KINDS, all_findings
from nachklang.review.findings.finding import Finding, Target
from nachklang.review.verdict import verdict
from nachklang.score.following.alignment import WrongPieceError
from nachklang.score.following.matching import align
from nachklang.score.score import Hand, Score


@dataclass(frozen=True, kw_only=True)
class Try:
    text: str
    """What to tell the player."""
    findings: tuple[Finding, ...] = ()
    """Weightiest first. With a target, only those that are the target."""
    gone: bool | None = None
    """Whether the target has gone. None if there is none, or if this try cannot tell."""
    comparison: Comparison | None = None
    """With the ledger. None if the notes are not those of the passage."""


def practice_bars(score: Score, target: Target) -> range:
    """Return the bars to play, so that a try can show whether a finding has gone."""
    around = KINDS[target.kind].context_bars if target.kind in KINDS else 0
    return range(max(target.bars.start - around, 0), min(target.bars.stop + around, len(score.bars)))


def judge_try(
    score: Score,
    take: Take,
    bars: range | None = None,
    hand: Hand | None = None,
    target: Target | None = None,
    teacher: Take | None = None,
) -> Try:
    """`take` holds this try alone, and `bars` are indices into the score's. Nothing is raised, read or kept."""
    try:
        model = (teacher, align(score, teacher.notes)) if teacher else None
        comparison = Comparison(score, take, align(score, take.notes), model)
    except WrongPieceError:
        return Try(text="That did not sound like this passage.")
    findings = tuple(f for f in all_findings(comparison) if not target or f.kind.name == target.kind)
    text = findings[0].text if findings else "That has gone." if target else verdict(comparison, findings)
    return Try(text=text, findings=findings, gone=not findings if target else None, comparison=comparison)
