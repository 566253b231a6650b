"""One part's written dynamics, and the words that say where its melody is."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from nachklang.score.reading import words
from nachklang.score.reading.directions import Direction, Reach
from nachklang.score.reading.measures import whole_number
from nachklang.score.score import Dynamic, Hand, MelodyHint

_WORD_LASTS_BARS = 2
_MELODY_LASTS_BARS = 16
_TOGETHER_Q = 1.0


def read_dynamics(directions: Sequence[Direction], hands: Mapping[int, Hand], reach: Reach) -> list[Dynamic]:
    """`hands` gives each staff's. Accents are among these, as the kind "accent"."""
    marks = sorted([*_in_words(directions), *_hairpins(directions)], key=lambda mark: mark[0].start_q)
    marks_q = [dynamic.start_q for dynamic, _ in marks if dynamic.kind != "accent"]
    found = []
    for (dynamic, _), hand in zip(marks, _hands(marks, hands), strict=True):
        open_ended = dynamic.kind in words.SWELLS and dynamic.end_q == dynamic.start_q
        end_q = reach.leading_to(dynamic.start_q, marks_q, _WORD_LASTS_BARS) if open_ended else dynamic.end_q
        found.append(replace(dynamic, hand=hand, end_q=end_q))
    return list({(each.kind, each.start_q, each.hand): each for each in found}.values())


def _mark(kind: str, direction: Direction, end_q: float | None, text: str) -> tuple[Dynamic, Direction]:
    start_q = direction.place_q
    return Dynamic(kind=kind, start_q=start_q, end_q=end_q or start_q, staff=direction.staff, text=text), direction


def _in_words(directions: Sequence[Direction]) -> Iterator[tuple[Dynamic, Direction]]:
    before: Direction | None = None
    for direction in (each for each in directions if each.text):
        text = direction.text
        # "più" and its "f" are often two directions.
        if before and before.words in ("piu", "meno", "poco piu") and direction.place_q - before.place_q <= _TOGETHER_Q:
            text = f"{before.text} {text}"
        before, plain = direction, words.plain(text)
        swells = [kind for kind, pattern in words.SWELLS.items() if pattern.search(plain)][:1]
        steps = [kind for kind, pattern in words.STEPS.items() if pattern.search(plain) and not swells][:1]
        level = None if steps or (swells and " al " in plain) else words.level_in(text)
        if accent := words.ACCENT.search(plain):
            yield _mark("accent", direction, None, text)
            level = accent["then"] or level
        yield from (_mark(kind, direction, None, text) for kind in ([level] if level else steps))
        yield from (_mark(kind, direction, direction.end_q, text) for kind in swells)


def _hairpins(directions: Sequence[Direction]) -> Iterator[tuple[Dynamic, Direction]]:
    wedges = [(each, wedge) for each in directions for wedge in each.element.iter("wedge")]
    begun: dict[tuple[str, int], tuple[str, Direction]] = {}
    for direction, wedge in sorted(wedges, key=lambda pair: (pair[0].place_q, pair[1].get("type") != "stop")):
        kind, key = wedge.get("type", ""), (wedge.get("number", "1"), direction.staff)
        if kind == "stop" and key not in begun:
            key = next((other for other in begun if other[0] == key[0]), key)
        if kind != "continue" and (start := begun.pop(key, None)) and direction.place_q > start[1].place_q:
            yield _mark(*start, direction.place_q if kind == "stop" else None, "")
        if kind in words.SWELLS:
            begun[key] = kind, direction
    yield from (_mark(*start, None, "") for start in begun.values())


def _hands(marks: Sequence[tuple[Dynamic, Direction]], hands: Mapping[int, Hand]) -> Iterator[Hand | None]:
    """A mark is for one hand if the other staff has its own, or if it stands outside the staves against the habit."""
    places_q = [dynamic.start_q for dynamic, _ in marks]
    positions = Counter((direction.staff, direction.side) for _, direction in marks)
    for dynamic, direction in marks:
        hand, position = hands.get(direction.staff), (direction.staff, direction.side)
        first = bisect_left(places_q, dynamic.start_q - _TOGETHER_Q + 1e-3)
        nearby = marks[first : min(bisect_left(places_q, dynamic.start_q + _TOGETHER_Q), first + 20)]
        rivals = {
            other.kind for other, _ in nearby if hands.get(other.staff) != hand and _sort(other) == _sort(dynamic)
        }
        outside = direction.side == "above" if hand == "right" else direction.side != "above"
        habit = positions[position] > max(len(marks) / 2, 1) or len(marks) == 1
        alone = dynamic.kind not in rivals and (rivals or (outside and not habit))
        yield _named_hand(direction) or (hand if alone and len(set(hands.values())) > 1 else None)


def _sort(dynamic: Dynamic) -> str:
    return "swell" if dynamic.kind in words.SWELLS else "accent" if dynamic.kind == "accent" else "level"


def _named_hand(direction: Direction) -> Hand | None:
    if words.LEFT_HAND.search(direction.words) or words.BASS.search(direction.words):
        return "left"
    return "right" if words.RIGHT_HAND.search(direction.words) else None


def read_melody_hints(directions: Sequence[Direction], hands: Mapping[int, Hand], reach: Reach) -> list[MelodyHint]:
    """A hint's voice is still the number that the file gives."""
    hints = [each for each in directions if words.MELODY.search(each.words)]
    ends_q = sorted({*(each.place_q for each in hints), *reach.section_ends_q})
    return [
        MelodyHint(
            start_q=each.place_q,
            end_q=each.end_q or reach.until(each.place_q, ends_q, _MELODY_LASTS_BARS),
            hand=_named_hand(each) or hands.get(each.staff, "right"),
            text=each.text,
            voice=whole_number(each.element.findtext("voice"), 0) or None,
        )
        for each in hints
    ]
