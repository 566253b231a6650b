"""The 88 keys of a piano."""

LOWEST_PITCH = 21
KEY_COUNT = 88
PITCHES = range(LOWEST_PITCH, LOWEST_PITCH + KEY_COUNT)

_NAMES = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")


def pitch_name(pitch: int) -> str:
    """Name a MIDI pitch, with middle C as C4."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def is_black(pitch: int) -> bool:
    return len(_NAMES[pitch % 12]) > 1
