"""The ten-second level check: learn the microphone's gain from somebody playing mezzo-forte."""

from statistics import median

from nachklang.music.note import Note
from nachklang.system.errors import NachklangError

CHECK_S = 10.0
_MEZZO_FORTE_DB = -34.0
"""The level at which the network learnt a note of velocity 64."""
_FEWEST_NOTES = 8
_LARGEST_GAIN_DB = 40.0


def gain_after_check(notes: list[Note], gain_db: float) -> float:
    """Return the new gain, given the notes heard at the old one."""
    if len(notes) < _FEWEST_NOTES:
        raise NachklangError(f"the level check heard {len(notes)} notes, and needs {_FEWEST_NOTES}; nothing changed")
    gain_db += _MEZZO_FORTE_DB - median(note.level_db for note in notes)
    return round(min(max(gain_db, -_LARGEST_GAIN_DB), _LARGEST_GAIN_DB), 1)
