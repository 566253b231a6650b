"""A profile's tables from ordinary playing. Each key's tone is read by a sweep's meters, so the two compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from nachklang.calibration.playing.spectrogram import EDGES_HZ, HOP_S, RATE, Powers, read_spectrogram
from nachklang.calibration.playing.tones import Array, Strikes, ToneModel
from nachklang.music.keys import KEY_COUNT, LOWEST_PITCH, PITCHES
from nachklang.music.pedal_steps import Steps
from nachklang.music.take import Take
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.curves import rising
from nachklang.pianos.loudness.iso532_3 import STEP_S, component_powers, peak_loudness_sone
from nachklang.pianos.loudness.level import a_weighting, fast_maximum_db
from nachklang.pianos.loudness.register import register_shares
from nachklang.pianos.loudness.scales import phon, sone
from nachklang.pianos.loudness.typical import mezzo_level_db, typical_phon
from nachklang.pianos.profile import FROM_PLAYING, TABLE_SHAPE, UNMEASURED, VELOCITIES, Cell, Profile, Scale, Table

_FEWEST_NOTES = 100
_LONGEST_S = 900.0
"""Of all the recordings together. More would take longer, and tell little more."""
_METERED = np.array([1, 8, 18, 32, 48, 64, 84, 104, 127])
_AGES_S = np.arange(-0.04, 0.4, STEP_S)
_CENTRES_HZ = (EDGES_HZ[1:] + EDGES_HZ[:-1]) / 2
_DOUBLINGS = (12, 19, 24)
"""Semitones between two keys that share most of the upper one's partials."""
_TOGETHER_S = 0.06
_DOUBLED_SHARE = 0.1
_HALF_SURE_NOTES = 0.5


@dataclass(frozen=True)
class PairedRecording:
    path: Path
    played: Take
    """The piano's own MIDI."""
    clock: Array
    """The polynomial that gives, for a time in the recording, how far the MIDI's clock is behind."""


def with_loudness(base: Profile | None, recordings: Sequence[PairedRecording], channel: int | None) -> Profile:
    """A table that was swept, or found by ear, knows more than ordinary playing can tell, and is kept."""
    if base and FROM_PLAYING not in base.method and (base.cells != Cell.INTERPOLATED).any():
        return base
    cells = np.full(TABLE_SHAPE, Cell.INTERPOLATED, np.uint8)
    spectrogram, strikes = _joined(recordings, channel)
    if len(strikes.keys) < _FEWEST_NOTES:
        return base or replace(reference_piano(), method=UNMEASURED, cells=cells, ribbons=())
    cells[strikes.keys, strikes.velocities.astype(int) - 1] = Cell.MEASURED
    level_db, loudness_phon = _metered(ToneModel(spectrogram, strikes), _trust(strikes))
    return Profile(
        name="",
        method=f"{FROM_PLAYING}, by ISO 532-3 with the register correction",
        level_db=level_db,
        loudness_sone=sone(loudness_phon),
        cells=cells,
        scale=Scale.LOUDNESS,
        levels_recorded=True,
        pedal=base.pedal if base else None,
    )


def _joined(recordings: Sequence[PairedRecording], channel: int | None) -> tuple[Powers, Strikes]:
    parts, rows, start_s = [np.empty((0, len(_CENTRES_HZ)), np.float32)], [np.empty((0, 4))], 0.0
    for paired in recordings:
        if start_s < _LONGEST_S:
            whole, notes = read_spectrogram(paired.path, channel, _LONGEST_S - start_s), _notes(paired)
            # Before the MIDI begins and after it ends, the recording may hold anything.
            first, last = (np.array([notes[:, 2].min() - 0.5, notes[:, 3].max() + 0.5]) / HOP_S).clip(0).astype(int)
            parts.append(whole[first:last])
            notes[:, 2:] -= first * HOP_S
            notes[:, 3] = notes[:, 3].clip(max=len(parts[-1]) * HOP_S)
            rows.append(notes[(notes[:, 3] > 0) & (notes[:, 2] < notes[:, 3])] + (0, 0, start_s, start_s))
            start_s += len(parts[-1]) * HOP_S
    keys, velocities, onsets_s, damped_s = np.concatenate(rows).T
    return np.concatenate(parts), Strikes(keys.astype(np.int64), velocities, onsets_s, damped_s)


def _notes(paired: PairedRecording) -> Array:
    """Return each note's key, velocity, onset and end, on the recording's clock. A new strike also ends a note."""
    played, pedal = paired.played, Steps(paired.played.pedal)
    notes = np.array([(n.pitch - LOWEST_PITCH, n.velocity, n.onset_s, n.release_s or n.onset_s) for n in played.notes])
    lifts_s = np.append(pedal.times_s[pedal.depths < 0.5], played.duration_s)
    held = pedal.at(notes[:, 3]) >= 0.5
    notes[held, 3] = lifts_s[np.searchsorted(lifts_s, notes[held, 3]).clip(max=len(lifts_s) - 1)]
    for key in np.unique(notes[:, 0]):
        own = np.flatnonzero(notes[:, 0] == key)
        notes[own[:-1], 3] = np.minimum(notes[own[:-1], 3], notes[own[1:], 2])
    notes[:, 2:] += np.polyval(paired.clock, notes[:, 2:] + paired.clock[-1])
    return notes


@cache
def _as_components() -> Powers:
    """How ISO 532-3's short windows spread the power of each bin: (bins, components)."""
    times_s = np.arange(round(0.12 * RATE)) / RATE
    sines = (np.sqrt(2) * np.sin(2 * np.pi * _CENTRES_HZ[:, None] * times_s)).astype(np.float32)
    return np.array([component_powers(sine, RATE)[9:-9].mean(axis=0) for sine in sines])


def _trust(strikes: Strikes) -> Array:
    """How far each key's own reading counts against its neighbours'. A note in an octave tells little of its key."""
    worth = np.ones(len(strikes.keys))
    for key in np.unique(strikes.keys):
        own, doubling = strikes.keys == key, np.isin(np.abs(strikes.keys - key), _DOUBLINGS)
        doubled = (np.abs(strikes.onsets_s[own, None] - strikes.onsets_s[doubling]) < _TOGETHER_S).any(axis=1)
        worth[own] = np.where(doubled, _DOUBLED_SHARE, 1)
    notes = np.bincount(strikes.keys, worth, KEY_COUNT)
    return np.asarray(notes / (notes + _HALF_SURE_NOTES))


def _metered(model: ToneModel, trust: Array) -> tuple[Table, Table]:
    """Return every key's level and loudness in phon, at every velocity."""
    levels_db, phons = np.zeros((2, KEY_COUNT, len(_METERED)))
    weights, shares = a_weighting(_CENTRES_HZ) ** 2, register_shares()
    for key in np.flatnonzero(trust).tolist():
        for column, velocity in enumerate(_METERED.tolist()):
            tone = model.tone(key, velocity, _AGES_S)
            levels_db[key, column] = fast_maximum_db((tone @ weights).astype(np.float32), 1 / STEP_S)
            sones = peak_loudness_sone(tone.astype(np.float32) @ _as_components())
            phons[key, column] = phon(max(sones, 1e-4) / shares[key])
    levels_db = _completed(levels_db, mezzo_level_db(PITCHES)[:, None], trust)
    phons = _completed(phons, typical_phon(levels_db), trust)
    level_db, loudness_phon = (PchipInterpolator(_METERED, each, axis=1)(VELOCITIES) for each in (levels_db, phons))
    return rising(level_db), rising(loudness_phon)


def _completed(readings: Array, typical: Array, trust: Array) -> Array:
    """A key that was seldom played, or never, differs from a typical piano's as its neighbours do."""
    steps = np.diff(np.eye(KEY_COUNT), axis=0)
    own = trust[:, None] * (readings - typical)
    neighbours = np.linalg.solve(np.diag(trust) + steps.T @ steps, own)
    return np.asarray(typical + own + (1 - trust[:, None]) * neighbours)
