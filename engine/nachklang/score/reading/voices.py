"""Give each voice to a hand: to that of the staff which holds most of its notes nearby."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from statistics import fmean

from nachklang.score.reading.hands import is_between_hands, split_hands
from nachklang.score.reading.heads import Head
from nachklang.score.score import Hand

_NEARBY_BARS = 6
_QUARTER_S = 0.6


def give_hands(heads: Sequence[Head], staves: Sequence[int], ossias: Collection[int]) -> dict[int, Hand]:
    """The heads are by onset, and `staves` are those that are no ossia. Return the hand of each staff."""
    if len(staves) < 2:
        guesses = split_hands([head.pitch for head in heads], [head.onset_q * _QUARTER_S for head in heads])
        for head, hand in zip(heads, guesses, strict=True):
            head.hand, head.either_hand = hand, is_between_hands(head.pitch)
        return {}
    hands = _staff_hands(heads, staves, ossias)
    outer = (staves[0], staves[-1])
    rightness: dict[int, Counter[int]] = defaultdict(Counter)
    """For each voice and bar, how many more notes are on the right hand's staves than on the left's."""
    for head in heads:
        rightness[head.voice][head.bar] += 1 if hands[head.staff] == "right" else -1
    voice_hands: dict[tuple[int, int], Hand] = {}
    overall = {voice: bars.total() for voice, bars in rightness.items()}
    for voice, bars in rightness.items():
        for bar in list(bars):
            nearby = sum(bars[other] for other in range(bar - _NEARBY_BARS, bar + _NEARBY_BARS + 1))
            voice_hands[voice, bar] = "right" if (nearby or overall[voice] or bars[bar]) > 0 else "left"
    for head in heads:
        head.hand = hands[head.staff] if head.staff in ossias else voice_hands[head.voice, head.bar]
        at_home = head.hand == hands[head.staff] and (overall[head.voice] > 0) == (head.hand == "right")
        head.either_hand = not at_home or head.staff not in outer
    return hands


def _staff_hands(heads: Sequence[Head], staves: Sequence[int], ossias: Collection[int]) -> dict[int, Hand]:
    """A middle staff, or an ossia, goes with the outer staff whose notes lie nearer."""
    pitches = defaultdict(list)
    for head in heads:
        pitches[head.staff].append(head.pitch)
    middle = (fmean(pitches[staves[0]] or [72]) + fmean(pitches[staves[-1]] or [48])) / 2
    hands: dict[int, Hand] = {
        staff: "right" if fmean(pitches[staff] or [72]) >= middle else "left" for staff in (*staves, *ossias)
    }
    hands[staves[0]], hands[staves[-1]] = "right", "left"
    return hands
