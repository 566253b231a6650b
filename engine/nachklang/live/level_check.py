"""The ten-second level check: learn an input's gain from somebody playing mezzo-forte."""

import math
from statistics import median

from nachklang.music.note import Note
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.profile import Profile
from nachklang.system.errors import NachklangError

CHECK_S = 10.0
_MEZZO_FORTE_DB = -34.0
"""The level at which the network learnt a note of velocity 64."""
_MEZZO_FORTE_SONE = 3.5
_FEWEST_NOTES = 8
_LARGEST_GAIN_DB = 40.0


def gain_after_check(notes: list[Note], gain_db: float) -> float:
    """Return a microphone's new gain, given the notes heard at the old one."""
    _check_count(notes)
    return _within_limits(gain_db + _MEZZO_FORTE_DB - median(note.level_db for note in notes))


def keyboard_gain(notes: list[Note], piano: Profile | None) -> float:
    """Return a MIDI keyboard's gain. Ten decibels double the loudness that is shown for a velocity."""
    _check_count(notes)
    sones = median((piano or reference_piano()).loudness_of(note.pitch, note.velocity) for note in notes)
    return _within_limits(10 * math.log2(_MEZZO_FORTE_SONE / max(sones, 0.01)))


def _check_count(notes: list[Note]) -> None:
    if len(notes) < _FEWEST_NOTES:
        raise NachklangError(f"the level check heard {len(notes)} notes, and needs {_FEWEST_NOTES}; nothing changed")


def _within_limits(gain_db: float) -> float:
    return round(min(max(gain_db, -_LARGEST_GAIN_DB), _LARGEST_GAIN_DB), 1)
