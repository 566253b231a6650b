"""What became of every written note within the stretch that was played, and of every played one."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from nachklang.music.take import Take
from nachklang.score.following.alignment import Alignment
from nachklang.score.score import Score

Written = Literal["right", "wrong", "missed", "not heard"]
Played = Literal["right", "wrong", "extra", "ornament", "unsure"]
"""A recording's notes are "not heard" or "unsure" where the fault may be the microphone's. Those count as none."""


@dataclass(frozen=True, kw_only=True)
class Ledger:
    written: tuple[Written, ...]
    """For each of the alignment's places."""
    played: tuple[Played, ...]
    """For each of the take's notes."""
    skipped: int
    """How many notes stand in bars that were left out. They have no place, and count as missed."""
    excused: Mapping[str, int]
    """For each reason, such as "the other hand", how many written notes were not owed."""

    @property
    def counts(self) -> dict[str, int]:
        """The four that `review --json` gives."""
        written, extra = Counter(self.written), self.played.count("extra")
        missed = written["missed"] + self.skipped
        return {"right": written["right"], "wrong": written["wrong"], "missed": missed, "extra": extra}

    @property
    def due(self) -> int:
        """How many written notes were judged."""
        return len(self.written) - self.written.count("not heard") + self.skipped

    @property
    def is_clean(self) -> bool:
        return not any(self.counts[verdict] for verdict in ("wrong", "missed", "extra"))


def ledger_of(score: Score, take: Take, alignment: Alignment) -> Ledger:
    played: list[Played] = ["ornament"] * len(take.notes)
    written: list[Written] = []
    for index in alignment.extra:
        played[index] = "extra"
    for place in alignment.places:
        written.append("missed" if place.played is None else "wrong" if place.wrong else "right")
        if place.played is not None:
            played[place.played] = "wrong" if place.wrong else "right"
    return Ledger(
        written=tuple(written),
        played=tuple(played),
        skipped=sum(len(skip.written) for skip in alignment.skips),
        excused=Counter(str(place.excuse) for place in alignment.excused),
    )
