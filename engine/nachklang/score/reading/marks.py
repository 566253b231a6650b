"""Gather dynamics and pedal marks from MusicXML's directions."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from nachklang.score.reading.document import Element
from nachklang.score.score import Bar, Dynamic

_LEVEL = re.compile(r"p{1,6}|f{1,6}|mp|mf")
_ACCENT = re.compile(r"(?:s?f{1,3}z|sf{1,2}|rfz?|rinf)|s?fz?(?P<then>p{1,2})")
_CHANGES = {
    "crescendo": re.compile(r"\bcres"),
    "diminuendo": re.compile(r"\b(decr|dim\b|dimin|smorz|morendo|calando|perdend)"),
}
_SPELT_OUT = {"pianissimo": "pp", "piano": "p", "sotto voce": "p", "forte": "f", "fortissimo": "ff"}
_WORD_LASTS_BARS = 2
_WORD_REACHES_BARS = 8
"""A "cresc." leads to the next mark if that is this near."""


class Marks:
    """One part's. Feed it every direction, and then ask."""

    def __init__(self) -> None:
        self.accents_q: set[float] = set()
        self._levels: dict[float, str] = {}
        self._words: dict[float, str] = {}
        self._lines: list[tuple[float, str, str]] = []
        """Where a hairpin, or the dashes after a word, start or stop: the place, which line, and what it does."""
        self._pedal: list[tuple[float, bool]] = []

    def read(self, direction: Element, place_q: float) -> None:
        for mark in direction.iterfind("direction-type/*"):
            kind, line = mark.get("type", ""), f"{mark.tag} {mark.get('number', '1')}"
            if mark.tag == "dynamics":
                self.read_dynamics(mark, place_q)
            elif mark.tag == "words":
                self._read_words(mark.text or "", place_q)
            elif mark.tag in ("wedge", "dashes") and kind != "continue":
                self._lines.append((place_q, line, kind))
            elif mark.tag == "pedal":
                downs = {"start": [True], "resume": [True], "stop": [False], "change": [False, True]}
                self._pedal += [(place_q, down) for down in downs.get(kind, [])]

    def read_dynamics(self, dynamics: Element, place_q: float) -> None:
        for sign in dynamics:
            self._read_words(sign.text or "" if sign.tag == "other-dynamics" else str(sign.tag), place_q)

    def _read_words(self, text: str, place_q: float) -> None:
        text = " ".join(text.lower().split()).strip(".")
        first = _SPELT_OUT.get(text, text.removeprefix("sempre ").removeprefix("subito ").partition(" ")[0])
        if _LEVEL.fullmatch(first):
            self._levels[place_q] = first
        elif accent := _ACCENT.fullmatch(first):
            self.accents_q.add(place_q)
            if accent["then"]:
                self._levels[place_q] = accent["then"]
        elif text in ("ped", "*"):
            self._pedal.append((place_q, text == "ped"))
        for kind, pattern in _CHANGES.items():
            if pattern.search(text):
                self._words[place_q] = kind

    def dynamics(self, bars: Sequence[Bar]) -> list[Dynamic]:
        found = [Dynamic(kind=kind, start_q=place_q, end_q=place_q) for place_q, kind in self._levels.items()]
        words, begun = dict(self._words), dict[str, tuple[float, str]]()
        for place_q, line, kind in sorted(self._lines, key=lambda entry: (entry[0], entry[2] != "stop")):
            if (start := begun.pop(line, None)) and place_q > start[0]:
                found.append(Dynamic(kind=start[1], start_q=start[0], end_q=place_q))
            if kind in _CHANGES:
                begun[line] = (place_q, kind)
            elif kind == "start" and place_q in words:
                begun[line] = (place_q, words.pop(place_q))
        words |= dict(begun.values())
        marks_q = sorted({*words, *(dynamic.start_q for dynamic in found)})
        starts_q = [bar.start_q for bar in bars]
        for place_q, kind in words.items():
            bar, following = max(bisect_right(starts_q, place_q) - 1, 0), bisect_right(marks_q, place_q)
            reach_q, end_q = (
                bars[min(bar + count, len(bars)) - 1].end_q for count in (_WORD_REACHES_BARS, _WORD_LASTS_BARS)
            )
            if following < len(marks_q) and marks_q[following] <= reach_q:
                end_q = marks_q[following]
            found.append(Dynamic(kind=kind, start_q=place_q, end_q=end_q))
        return found

    def pedal_marks(self, bars: Sequence[Bar]) -> list[tuple[float, float]]:
        """A "Ped." with no star lasts until the next, and the last one to the end of its bar."""
        spans, down_q = [], None
        for place_q, down in sorted(self._pedal):
            if down_q is not None and place_q > down_q:
                spans.append((down_q, place_q))
            down_q = place_q if down else None
        if down_q is not None:
            spans += [(down_q, bar.end_q) for bar in bars if bar.start_q <= down_q < bar.end_q]
        return spans
