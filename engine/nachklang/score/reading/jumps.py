"""Where repeats, endings and da capos may lead. Whether a player takes them is for the alignment to find."""

import re
from collections.abc import Sequence
from itertools import pairwise

from nachklang.score.reading.document import Element

_WORDS = {
    "dacapo": re.compile(r"\bd\. ?c\b|\bda capo"),
    "dalsegno": re.compile(r"\bd\. ?s\b|\bdal segno"),
    "tocoda": re.compile(r"^(to|alla?) coda"),
    "coda": re.compile(r"^coda"),
    "fine": re.compile(r"^fine\b"),
}


def find_jumps(measures: Sequence[Element], first_bars: Sequence[int]) -> set[tuple[int, int]]:
    """Return pairs of bars of one part: after the first, the second may follow. `first_bars` begin the movements."""
    jumps = {
        (first + bar, first + to)
        for first, end in pairwise([*first_bars, len(measures)])
        for bar, to in _jumps_in_movement(measures[first:end])
    }
    return {(bar, to) for bar, to in jumps if to < len(measures) and to != bar + 1}


def _jumps_in_movement(measures: Sequence[Element]) -> set[tuple[int, int]]:
    signs: dict[str, list[int]] = {name: [] for name in (*_WORDS, "segno")}
    for bar, measure in enumerate(measures):
        for name in _signs(measure):
            signs[name].append(bar)
    jumps = _repeats(measures)
    jumps |= {(bar, 0) for bar in signs["dacapo"]}
    jumps |= {(bar, segno) for bar in signs["dalsegno"] for segno in signs["segno"][:8] if segno <= bar}
    for back in sorted({*signs["dacapo"], *signs["dalsegno"]})[:8]:
        # The coda, or the next movement, comes after the bar that sends the player back. The sign for leaving may
        # stand at the end of a bar or over the beginning of the next.
        leaving = {*signs["tocoda"], *signs["fine"], *(bar - early for bar in signs["coda"] for early in (0, 1))}
        jumps |= {(bar, back + 1) for bar in leaving if 0 <= bar < back}
    return {(bar, to) for bar, to in jumps if bar >= 0}


def _signs(measure: Element) -> set[str]:
    found = {str(sign.tag) for sign in measure.iter("segno", "coda")}
    for sound in measure.iter("sound"):
        found |= {name for name in (*_WORDS, "segno") if sound.get(name, "no") != "no"}
    for words in measure.iter("words"):
        found |= {name for name, pattern in _WORDS.items() if pattern.search((words.text or "").lower().strip())}
    return found


def _repeats(measures: Sequence[Element]) -> set[tuple[int, int]]:
    jumps: set[tuple[int, int]] = set()
    start, before_endings, closed = 0, None, False
    for bar, measure in enumerate(measures):
        ending = measure.find("barline/ending[@type='start']")
        if ending is not None and before_endings is not None and not re.match(r"\s*1\b", ending.get("number", "")):
            jumps.add((before_endings, bar))
        else:
            if closed and before_endings is not None:
                jumps.add((before_endings, bar))  # a second ending with no bracket
            if closed:
                # With no sign to go back to, the repeat is of what came since the last one, or of everything.
                start, before_endings, closed = bar, None, False
            if ending is not None:
                before_endings = bar - 1
        for repeat in measure.iterfind("barline/repeat"):
            barline = repeat.getparent()
            on_left = barline is not None and barline.get("location") == "left"
            if repeat.get("direction") == "forward":
                at_end = barline is not None and barline.get("location") == "right"
                start, closed = bar + at_end, False
            else:
                jumps.add((bar - on_left, start))
                closed = True
        if closed and ending is not None and measure.find("barline/repeat") is None:
            start, before_endings, closed = bar, None, False
    return jumps
