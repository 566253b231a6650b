"""How a piece stands: which findings are left, and which have gone."""

from dataclasses import dataclass, replace
from datetime import datetime

from nachklang.review.library.pieces import Piece
from nachklang.review.library.practice import Try, tries
from nachklang.review.library.takes import Kept, KeptFinding, Summary, kept_takes
from nachklang.system.errors import NachklangError


@dataclass(frozen=True, kw_only=True)
class Standing:
    finding: KeptFinding
    take: Kept
    """The latest that had it."""
    tries: int = 0
    """How often it has been practised since."""
    gone_at: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Progress:
    piece: Piece
    takes: tuple[Kept, ...]
    """From the oldest on."""
    left: tuple[Standing, ...]
    """The newest take's first, and of one take the weightiest."""
    gone: tuple[Standing, ...]
    """The latest to go first."""
    troubles: tuple[str, ...]

    @property
    def compared(self) -> list[Kept]:
        return [kept for kept in self.takes if kept.summary.bars]

    @property
    def bars_played(self) -> set[int]:
        return {bar for kept in self.takes for bar in kept.summary.bars}

    @property
    def bars_left(self) -> set[int]:
        return {bar for each in self.left for bar in range(each.finding.first, each.finding.last + 1)}

    @property
    def bar_count(self) -> int:
        return len(self.piece.bar_names) or max(self.bars_played, default=-1) + 1


def progress(piece: Piece) -> Progress:
    """Go through the takes and tries in their order. Each settles only the bars and hands that it played."""
    takes, troubles = kept_takes(piece.folder)
    events: list[tuple[datetime, Kept | Try]] = [(kept.summary.played_at, kept) for kept in takes]
    try:
        events += [(each.played_at, each) for each in tries(piece)]
    except NachklangError as error:
        troubles.append(str(error))
    standings: list[Standing] = []
    for _, event in sorted(events, key=lambda pair: pair[0]):
        standings = _after_try(standings, event) if isinstance(event, Try) else _after_take(standings, event)
    gone = sorted((each for each in standings if each.gone_at), key=lambda each: each.gone_at or 0, reverse=True)
    left = tuple(each for each in standings if not each.gone_at)
    return Progress(piece=piece, takes=tuple(takes), left=left, gone=tuple(gone), troubles=tuple(troubles))


def _after_try(standings: list[Standing], attempt: Try) -> list[Standing]:
    """A finding that was put right once stays gone until a take has it again."""
    return [
        replace(each, tries=each.tries + 1, gone_at=attempt.played_at if attempt.gone else None)
        if not each.gone_at and _is_within(each.finding, attempt.finding)
        else each
        for each in standings
    ]


def _is_within(finding: KeptFinding, practised: KeptFinding) -> bool:
    return finding.is_like(practised) and practised.first <= finding.first and finding.last <= practised.last


def _after_take(standings: list[Standing], kept: Kept) -> list[Standing]:
    now = kept.summary
    after = [Standing(finding=finding, take=kept) for finding in now.findings]
    for each in standings:
        if any(each.finding.is_like(finding) for finding in now.findings):
            continue
        if each.gone_at or not _puts_to_the_test(now, each):
            after.append(each)
        elif now.reference == each.take.summary.reference:
            # Held to another standard, it has neither gone nor is it left.
            after.append(replace(each, gone_at=now.played_at))
    return after


def _puts_to_the_test(now: Summary, standing: Standing) -> bool:
    finding, before = standing.finding, standing.take.summary
    bars = {bar for bar in before.bars if finding.first <= bar <= finding.last} | {finding.first, finding.last}
    return bars <= set(now.bars) and now.hand in (None, finding.hand or before.hand)
