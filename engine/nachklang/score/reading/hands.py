"""Share notes between the hands where nothing says which plays what."""

from collections.abc import Sequence

import numpy as np

from nachklang.score.score import Hand

_AROUND_S = 0.75
_ONE_HAND_SPANS = 12
_MIDDLE_C = 60


def split_hands(pitches: Sequence[int], onsets_s: Sequence[float]) -> list[Hand]:
    """The hands part halfway between the lowest and the highest key nearby. The onsets are in order."""
    keys, times_s = np.array(pitches), np.array(onsets_s)
    firsts, lasts = np.searchsorted(times_s, times_s - _AROUND_S), np.searchsorted(times_s, times_s + _AROUND_S)
    hands: list[Hand] = []
    for pitch, first, last in zip(pitches, firsts, lasts, strict=True):
        nearby = keys[first : min(last, first + 200)]
        low, high = int(nearby.min()), int(nearby.max())
        middle = (low + high) / 2
        # The left hand leaps between bass and chord, so the split leans towards the middle of the keyboard.
        right = middle >= _MIDDLE_C if high - low <= _ONE_HAND_SPANS else pitch >= (2 * middle + _MIDDLE_C + 2) / 3
        hands.append("right" if right else "left")
    return hands


def is_between_hands(pitch: int) -> bool:
    """Whether `split_hands` may well be wrong about a key."""
    return abs(pitch - _MIDDLE_C) <= _ONE_HAND_SPANS
