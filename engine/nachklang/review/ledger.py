"""What became of every written note within the stretch that was played, and of every played one."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from nachklang.music.take import Take
from nachklang.score.following.alignment import Alignment
from nachklang.score.score import Score

Written = Literal["right", "wrong", "missed", "excused", "not heard"]
Played = Literal["right", "wrong", "extra", "ornament", "unsure"]
"""A recording's notes are "not heard" or "unsure" where the fault may be the microphone's. Those count as none."""


@dataclass(frozen=True, kw_only=True)
class Ledger:
    written: tuple[Written, ...]
    """For each of the alignment's places. A note of a bar that was left out is missed."""
    played: tuple[Played, ...]
    """For each of the take's notes."""
    excuses: Mapping[int, str]
    """For each excused place, the reason, in words that follow "Not counted: "."""

    @property
    def counts(self) -> dict[str, int]:
        """The four that `review --json` gives."""
        written = Counter(self.written)
        extra = self.played.count("extra")
        return {"right": written["right"], "wrong": written["wrong"], "missed": written["missed"], "extra": extra}

    @property
    def due(self) -> int:
        """How many written notes were judged."""
        return sum(verdict in ("right", "wrong", "missed") for verdict in self.written)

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
    return Ledger(written=tuple(written), played=tuple(played), excuses={})
