"""Pedal marks in all their forms: signs, brackets, words, and what a file sets for playback."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from nachklang.score.reading import words
from nachklang.score.reading.directions import Direction, Reach
from nachklang.score.score import PedalWord

_Pedal = Literal["sustain", "sostenuto", "soft"]
_MOVES = ("stop", "discontinue", "change", "start", "resume")
"""In the order in which they happen at one place."""
_OPEN_FOR_BARS = 2


@dataclass
class PedalMarks:
    sustain: list[tuple[float, float]] = field(default_factory=list)
    sostenuto: list[tuple[float, float]] = field(default_factory=list)
    open_q: set[float] = field(default_factory=set)
    words: list[PedalWord] = field(default_factory=list)


def read_pedal(directions: Sequence[Direction], reach: Reach) -> PedalMarks:
    moves = sorted(set(_moves(directions)), key=lambda move: (move[0], _MOVES.index(move[2])))
    marks = PedalMarks()
    for pedal, spans in (("sustain", marks.sustain), ("sostenuto", marks.sostenuto)):
        for down_q, up_q, written in _spans(
            [(place_q, move) for place_q, which, move in moves if which == pedal], reach
        ):
            spans.append((down_q, up_q))
            if pedal == "sustain" and not written:
                marks.open_q.add(down_q)
    downs_q = [down_q for down_q, _ in marks.sustain]
    said = {each.place_q: (kind, each.text) for each in directions if (kind := _word(each, marks.sustain, reach))}
    ends_q = sorted({*said, *downs_q})
    for place_q, (kind, text) in said.items():
        # "simile" and "con ped." often stand just before the last of the marks that they sum up.
        from_q = place_q if kind == "without" else reach.bars_on(place_q, 1) - 1e-3
        end_q = min(reach.until(from_q, ends_q), reach.until(place_q, list(said)))
        marks.words.append(PedalWord(kind=kind, start_q=place_q, end_q=end_q, text=text))
    return marks


def _word(
    direction: Direction, spans: Sequence[tuple[float, float]], reach: Reach
) -> Literal["with", "without", "simile"] | None:
    if not direction.text or words.SOSTENUTO.search(direction.words) or "soft" in direction.words:
        return None
    for kind in ("without", "simile", "with"):
        if words.PEDAL_WORDS[kind].search(direction.words):
            return kind
    if re.fullmatch(r"(sempre )?sim(\.|ile\.?)?", direction.words) and direction.side != "above":
        before = bisect_right(spans, (direction.place_q, float("inf")))
        if before and direction.place_q < reach.bars_on(spans[before - 1][1], _OPEN_FOR_BARS):
            return "simile"
    return None


def _moves(directions: Sequence[Direction]) -> Iterator[tuple[float, _Pedal, str]]:
    lines: dict[str, list[_Pedal]] = {}
    """The pedals that are down under each number. A stop does not say which pedal it is of."""
    for direction in sorted(directions, key=lambda each: (each.place_q, not _only_stops(each))):
        signs = list(direction.element.iter("pedal"))
        for sign in signs:
            kind, down = sign.get("type", ""), lines.setdefault(sign.get("number", "1"), [])
            pedal: _Pedal = "sustain"
            if kind == "sostenuto" or (kind == "start" and words.SOSTENUTO.search(direction.words)):
                pedal, kind = "sostenuto", "start"
            elif kind == "start" and words.OTHER_PEDAL.search(direction.words) and "ped." not in direction.words:
                pedal = "soft"
            elif kind == "stop" and down:
                pedal = down.pop()
            if kind in ("start", "change", "resume"):
                down[:] = [*(other for other in down if other != pedal), pedal]
            if kind in _MOVES:
                yield direction.place_q, pedal, kind
        if not signs:
            yield from ((direction.place_q, *move) for move in _unsigned(direction))


def _only_stops(direction: Direction) -> bool:
    return {sign.get("type") for sign in direction.element.iter("pedal")} == {"stop"}


def _unsigned(direction: Direction) -> Iterator[tuple[_Pedal, str]]:
    if words.PEDAL_SIGNS.fullmatch(direction.words):
        yield from (("sustain", move) for sign, move in (("*", "stop"), ("ped", "start")) if sign in direction.words)
    pedals: dict[str, _Pedal] = {"damper-pedal": "sustain", "sostenuto-pedal": "sostenuto"}
    for sound in direction.element.iter("sound"):
        for name, pedal in pedals.items():
            if value := sound.get(name, "").strip():
                yield pedal, "stop" if re.fullmatch(r"no|0*\.?0*", value) else "start"


def _spans(moves: Sequence[tuple[float, str]], reach: Reach) -> Iterator[tuple[float, float, bool]]:
    """Yield where a pedal goes down and up, and whether the latter is written.

    A "Ped." with no star lasts until the next if that is near, and otherwise to the end of its bar.
    """
    down_q: float | None = None
    for (place_q, move), (_, following) in zip(moves, [*moves[1:], (0.0, "")], strict=False):
        if move == "resume" and down_q is not None:
            continue
        if move == "discontinue" and following in ("resume", "stop", "change"):
            continue  # only the line is broken off: the foot stays down
        if down_q is not None and place_q > down_q:
            far = move == "start" and place_q > reach.bars_on(down_q, _OPEN_FOR_BARS + 1)
            yield down_q, reach.bars_on(down_q, 1) if far else place_q, not far and move != "discontinue"
        down_q = None if move in ("stop", "discontinue") else place_q
    if down_q is not None and reach.bars_on(down_q, 1) > down_q:
        yield down_q, reach.bars_on(down_q, 1), False
