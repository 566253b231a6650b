"""Taguti's scale: any key's loudness, given as the A-weighted level of a middle C that is as loud."""

import numpy as np

from nachklang.music.keys import LOWEST_PITCH
from nachklang.pianos.curves import continued, rising
from nachklang.pianos.library import PianoLike, find_piano
from nachklang.pianos.loudness.scales import phon
from nachklang.pianos.profile import VELOCITIES, Table
from nachklang.system.errors import NachklangError

STANDARD_PITCH = 60


def _standard(level_db: Table, loudness_phon: Table) -> tuple[Table, Table]:
    key = STANDARD_PITCH - LOWEST_PITCH
    return rising(level_db[key]), rising(loudness_phon[key])


def velocity_for_db(piano: PianoLike, pitch: int, level_db: float, *, reference_velocity: int = 30) -> float:
    """Taguti's g(n, ℓ), equation 12: the velocity at which `pitch` is as loud as C4 is at `level_db`.

    0 dB is C4 at `reference_velocity`. The result lies from 1 to 127; round it for MIDI.
    """
    profile = find_piano(piano)
    profile.loudness_of(pitch, reference_velocity)
    if not np.isfinite(level_db):
        raise NachklangError(f"a level cannot be {level_db}")
    levels_db, phons = _standard(profile.level_db, phon(profile.loudness_sone))
    wanted = continued(levels_db[reference_velocity - 1] + level_db, levels_db, phons)
    return float(np.interp(wanted, rising(phon(profile.loudness_sone[pitch - LOWEST_PITCH])), VELOCITIES))


def shifted_phon(level_db: Table, piano_phon: Table, loudness_phon: Table, shift_db: float) -> Table:
    """Move loudnesses along the scale of the piano that has the first two tables."""
    levels_db, phons = _standard(level_db, piano_phon)
    return continued(continued(loudness_phon, phons, levels_db) + shift_db, levels_db, phons)
