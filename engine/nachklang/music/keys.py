"""The 88 keys of a piano."""

import re
from collections.abc import Iterable
from itertools import groupby

LOWEST_PITCH = 21
KEY_COUNT = 88
PITCHES = range(LOWEST_PITCH, LOWEST_PITCH + KEY_COUNT)

_NAMES = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")


def pitch_name(pitch: int) -> str:
    """Name a MIDI pitch, with middle C as C4."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def is_black(pitch: int) -> bool:
    return len(_NAMES[pitch % 12]) > 1


def parse_key(text: str) -> int:
    """Read a MIDI pitch, or a name such as C4, F#2 or B♭5. Raises ValueError, in words for the user."""
    pitch = int(text) if text.isdecimal() else 0
    if named := re.fullmatch(r"([A-Ga-g])([#♯b♭]?)(\d)", text):
        letter, accidental, octave = named.groups()
        shift = 0 if not accidental else 1 if accidental in "#♯" else -1
        pitch = 12 * (int(octave) + 1) + _NAMES.index(letter.upper()) + shift
    if pitch not in PITCHES:
        raise ValueError(f"{text[:20]!r} is not a piano key (21 to 108, or A0 to C8)")
    return pitch


def key_ranges(pitches: Iterable[int], limit: int = 8) -> str:
    """Name keys briefly, as in "A0–C1, F4"."""
    ordered = sorted(set(pitches))
    runs = [[pitch for _, pitch in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    names = ["–".join(pitch_name(pitch) for pitch in sorted({run[0], run[-1]})) for run in runs]
    return ", ".join(names[:limit]) + (" and more" if len(names) > limit else "")
