"""Signs that reach from one note to others: slurs, glissandi, long trills, and signs in words."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from nachklang.score.reading import words
from nachklang.score.reading.directions import Direction, Reach
from nachklang.score.reading.heads import Head
from nachklang.score.score import Dynamic, Hand, Slur

_NEAR_Q = 1e-3
_BESIDE_Q = 0.5
"""So far from its note may a sign in words have been put."""
_LONGEST_SLUR_BARS = 32
_WORD_LASTS_BARS, _SEMPRE_LASTS_BARS = 2, 8


class Line:
    """Some heads, by onset."""

    def __init__(self, heads: Iterable[Head]) -> None:
        self.heads = list(heads)
        self._onsets_q = [head.onset_q for head in self.heads]

    def between(self, from_q: float, until_q: float) -> list[Head]:
        return self.heads[
            bisect_left(self._onsets_q, from_q - _NEAR_Q) : bisect_left(self._onsets_q, until_q - _NEAR_Q)
        ]

    def at(self, place_q: float) -> list[Head]:
        """Return the nearest chord, if one is near."""
        near = [head for head in self.between(place_q - _BESIDE_Q, place_q + _BESIDE_Q) if not head.grace]
        onset_q = min((head.onset_q for head in near), key=lambda onset_q: abs(onset_q - place_q), default=None)
        return [head for head in near if head.onset_q == onset_q]

    def around(self, place_q: float) -> tuple[list[Head], list[Head]]:
        """Return the last chord up to a place, and the first after it."""
        index = bisect_right(self._onsets_q, place_q + _NEAR_Q)
        before, after = self._onsets_q[max(index - 1, 0) : index], self._onsets_q[index : index + 1]
        return self.at(before[0]) if before else [], self.at(after[0]) if after else []


def _lines(heads: Sequence[Head], attribute: str) -> dict[object, Line]:
    groups = defaultdict(list)
    for head in heads:
        groups[getattr(head, attribute)].append(head)
    return defaultdict(lambda: Line(()), {key: Line(group) for key, group in groups.items()})


def find_slurs(heads: Sequence[Head]) -> list[Slur]:
    """Programs give one number to slurs that overlap in two voices, so a slur's end is first sought in its own."""
    ends = [(head, number, kind) for head in heads for number, kind in head.slurs if kind in ("start", "stop")]
    ends.sort(key=lambda end: (end[0].onset_q, not end[0].grace, end[2] == "start"))
    begun: dict[str, dict[int, Head]] = defaultdict(dict)
    slurs = []
    for head, number, kind in ends:
        voices = begun[number]
        if kind == "start":
            voices.pop(head.voice, None)
            voices[head.voice] = head
        elif voices:
            first = voices.pop(head.voice if head.voice in voices else next(reversed(voices)))
            if first.onset_q < head.onset_q and head.bar - first.bar <= _LONGEST_SLUR_BARS and not first.hidden:
                slurs.append(Slur(start_q=first.onset_q, end_q=head.onset_q, hand=first.hand, voice=first.voice))
    return slurs


def mark_lines(heads: Sequence[Head], directions: Sequence[Direction]) -> None:
    """Give each glissando its goal, and a long trill's sign to all its notes. Do this before ties are joined."""
    voices, staves, everything = _lines(heads, "voice"), _lines(heads, "staff"), Line(heads)
    trills: dict[int, Head] = {}
    for head in heads:
        if head.signs & {"glissando start", "slide start"}:
            later = everything.between(head.onset_q + 2 * _NEAR_Q, head.end_q + 8)
            goals = [other for other in later if other.signs & {"glissando stop", "slide stop"}]
            _slide(
                [head],
                [goal for goal in goals if goal.onset_q == goals[0].onset_q]
                or voices[head.voice].around(head.onset_q)[1],
            )
        if "wavy-line start" in head.signs:
            trills[head.voice] = head
        if "wavy-line stop" in head.signs and (first := trills.pop(head.voice, None)):
            for other in voices[head.voice].between(first.onset_q, head.onset_q):
                other.signs.add("ornamented")
    for direction in directions:
        if words.GLISSANDO.search(direction.words):
            _slide(*staves[direction.staff].around(direction.place_q))


def _slide(starts: Sequence[Head], goals: Sequence[Head]) -> None:
    for start in starts if goals else ():
        furthest = max(goals, key=lambda goal: abs(goal.pitch - start.pitch))
        start.glissando_to = start.glissando_to or furthest.pitch


def mark_slurred(strikes: Sequence[Head], slurs: Sequence[Slur]) -> None:
    """A note leads on under a slur if it ends within it. So a tied note may begin before it."""
    voices = _lines(strikes, "voice")
    for slur in slurs:
        line = voices[slur.voice]
        for head in (*line.around(slur.start_q)[0], *line.between(slur.start_q, slur.end_q)):
            if slur.start_q + _NEAR_Q < head.end_q <= slur.end_q + _NEAR_Q:
                head.signs.add("slurred")


def mark_accents(strikes: Sequence[Head], accents: Iterable[Dynamic]) -> None:
    lines = _lines(strikes, "hand") | {None: Line(strikes)}
    for accent in accents:
        for head in lines[accent.hand].at(accent.start_q):
            head.signs.add("sforzando")


def mark_words(
    strikes: Sequence[Head], directions: Sequence[Direction], hands: Mapping[int, Hand], reach: Reach
) -> None:
    staves = _lines(strikes, "staff")
    worded = [direction for direction in directions if direction.text]
    for direction in worded:
        line, place_q = staves[direction.staff], direction.place_q
        for pattern, sign in ((words.ORNAMENT, "ornamented"), (words.ARPEGGIO, "arpeggiate"), (words.TENUTO, "tenuto")):
            if pattern.search(direction.words):
                end_q = direction.end_q or (
                    reach.bars_on(place_q, _SEMPRE_LASTS_BARS) if "sempre" in direction.words else 0
                )
                for head in (*line.at(place_q), *line.between(place_q, end_q)):
                    head.signs.add(sign)
        if words.LEFT_HAND.search(direction.words) or words.RIGHT_HAND.search(direction.words):
            for head in line.between(place_q - _BESIDE_Q, direction.end_q or reach.bars_on(place_q, 1)):
                head.either_hand = True
    by_hand = _lines(strikes, "hand")
    for sign, direction, end_q in _touches(worded, reach):
        for head in by_hand[hands.get(direction.staff, "right")].between(direction.place_q, end_q):
            # What is drawn on a note comes before a word.
            if not head.signs & {"articulations", "slurred", "slur stop"}:
                head.signs.add(sign)


def _touches(directions: Sequence[Direction], reach: Reach) -> Iterator[tuple[str, Direction, float]]:
    """Yield each "legato" and "staccato" as a sign, with where it ends."""
    patterns = {"": words.DETACHED, "slurred": words.LEGATO, "staccato": words.STACCATO}
    found = [
        (signs[0], each) for each in directions if (signs := [s for s in patterns if patterns[s].search(each.words)])
    ]
    ends_q: dict[int, list[float]] = defaultdict(lambda: list(reach.section_ends_q))
    for _, each in found:
        ends_q[each.staff].insert(bisect_left(ends_q[each.staff], each.place_q), each.place_q)
    for sign, each in found:
        if sign:
            bars = _SEMPRE_LASTS_BARS if "sempre" in each.words else _WORD_LASTS_BARS
            yield sign, each, each.end_q or reach.until(each.place_q, ends_q[each.staff], bars)
