"""Taguti's test (section 2): the listener adjusts each key until it is as loud as a C near it."""

from collections.abc import Iterable

from nachklang.pianos.taguti import STANDARD_PITCH

DEFAULT_PITCHES = tuple(range(36, 97))
DEFAULT_VELOCITIES = (20, 40, 60, 80, 100)
SEQUENCES = ("ABAB", "BABA", "ABABAB", "BABABA", "AAAA", "BBBB")
"""A is the standard, and B the key being matched."""


def standard_for(pitch: int) -> int:
    """Return the nearest C towards middle C. Tones more than an octave apart are hard to compare."""
    octaves = (abs(pitch - STANDARD_PITCH) - 1) // 12
    return STANDARD_PITCH + 12 * (octaves if pitch > STANDARD_PITCH else -octaves)


def in_matching_order(pitches: Iterable[int]) -> list[int]:
    """Up from middle C and then down, as in Table 1, with every C that the chain needs."""
    needed = set()
    for pitch in pitches:
        while pitch != STANDARD_PITCH:
            needed.add(pitch)
            pitch = standard_for(pitch)
    return sorted(needed, key=lambda pitch: (pitch < STANDARD_PITCH, abs(pitch - STANDARD_PITCH)))
