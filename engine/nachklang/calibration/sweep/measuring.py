"""From the tones of a sweep to a profile, and to advice on what went wrong."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from nachklang.calibration.sweep.notes import BEFORE_S, Tone, hear_sweep
from nachklang.calibration.sweep.plan import RING_S, Sitting, Step
from nachklang.music.keys import LOWEST_PITCH, key_ranges
from nachklang.pianos.fitting import fill_table, judge_cells
from nachklang.pianos.loudness.intensity import intensity_db
from nachklang.pianos.loudness.iso532_3 import component_powers, peak_loudness_sone
from nachklang.pianos.loudness.level import fast_maximum_db
from nachklang.pianos.loudness.register import register_shares
from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL, phon, sone
from nachklang.pianos.profile import TABLE_SHAPE, Cell, PedalPoints, Profile, Scale, Table
from nachklang.system.errors import NachklangError

_METHODS = {
    "iso532-3": "ISO 532-3 with the register correction",
    "a-weighted": "A-weighted fast maximum",
    "intensity": "intensity after the peak",
}
_SCALES = {"iso532-3": Scale.LOUDNESS, "a-weighted": Scale.LEVEL, "intensity": Scale.INTENSITY}
_NOISY_DB = 12.0
_ALWAYS_NOISY = 25
"""Velocities up to this are near the noise in any room."""
_PEDAL_EFFECT_DB = 6.0
_PEDAL_RANGE_DB = 30.0
"""Anything further below the full pedal's ring counts as damped."""


@dataclass(frozen=True)
class Measurement:
    profile: Profile
    advice: list[str]
    tones: list[Tone]
    found: Sequence[str] = ()
    """A line on what each recording held."""


def _quietest(tones: list[Tone]) -> list[Tone]:
    """The gaps before these hold the room's noise, and least of any note's tail."""
    ordered = sorted(tones, key=lambda tone: tone.background_power)
    return ordered[len(tones) // 50 :][: max(len(tones) // 20, 1)]


def _loudness_meter(meter: str, tones: list[Tone], full_scale_db_spl: float) -> Callable[[Tone, float], float]:
    """Return a function from a tone and its level to phons."""
    if meter == "a-weighted":
        return lambda tone, level_db: level_db + full_scale_db_spl
    if meter == "intensity":
        return lambda tone, _: intensity_db(tone.sound - tone.background.mean(), tone.sample_rate) + full_scale_db_spl
    gaps = [component_powers(tone.background, tone.sample_rate)[8:-8] for tone in _quietest(tones)]
    noise, shares = 2 * np.concatenate(gaps).mean(axis=0), register_shares()

    def read(tone: Tone, _: float) -> float:
        powers = component_powers(tone.sound - tone.background.mean(), tone.sample_rate)
        sones = peak_loudness_sone(np.maximum(powers - noise, 0), full_scale_db_spl)
        return float(phon(max(sones, 1e-4) / shares[tone.step.pitch - LOWEST_PITCH]))

    return read


def tone_table(tones: list[Tone], values: list[float]) -> Table:
    """Place a reading of each tone in its cell. A silent tone is minus infinity, and a clipped one unmeasured."""
    table = np.full(TABLE_SHAPE, np.nan)
    for tone, value in sorted(zip(tones, values, strict=True), key=lambda pair: pair[0].heard):
        if not tone.clipped:
            table[tone.step.pitch - LOWEST_PITCH, tone.step.velocity - 1] = value if tone.heard else -np.inf
    return table


def measure_recordings(
    steps: list[Step], sittings: Sequence[Sitting], channel: int | None = None, **options: Any
) -> Measurement:
    """Find the sweep in each recording, and `measure` it with these options."""
    tones, found, damage = list[Tone](), [], list[str]()
    for played, path in sittings:
        part, alignment = hear_sweep(played, path, channel, damage.append)
        clock = f"offset {alignment.offset_s:+.2f} s, clock drift {alignment.drift_ppm:+.0f} ppm"
        found.append(f"{path.name}: {len(part)} notes of the sweep; {clock}")
        tones += part
    try:
        result = measure(steps, tones, **options)
    except NachklangError as error:
        raise NachklangError(f"{', '.join(str(each.recording) for each in sittings)}: {error}") from error
    return replace(result, advice=damage + result.advice, found=found)


def measure(
    steps: list[Step],
    tones: list[Tone],
    *,
    name: str,
    meter: str = "iso532-3",
    full_scale_db_spl: float = FULL_SCALE_DB_SPL,
    progress: Callable[[float], object] = lambda _: None,
) -> Measurement:
    """`progress` is called with the share that is done."""
    notes = [tone for tone in tones if tone.step.pedal is None]
    if len({tone.step.velocity for tone in notes if tone.heard and not tone.clipped}) < 2:
        clipped = sum(tone.clipped for tone in notes) > len(notes) / 2
        raise NachklangError("it clips throughout; lower the gain" if clipped else "too little of the sweep was heard")
    noise_power = float(np.mean([tone.background_power for tone in _quietest(notes)]))
    levels_db = [fast_maximum_db(tone.weighted_power - noise_power, tone.power_rate) for tone in notes]
    phons = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for reading in pool.map(_loudness_meter(meter, notes, full_scale_db_spl), notes, levels_db):
            phons.append(reading)
            progress(len(phons) / len(notes))
    level_readings = tone_table(notes, levels_db)
    cells = judge_cells(level_readings)
    profile = Profile(
        name=name,
        method=f"sweep, {_METHODS[meter]}",
        level_db=fill_table(level_readings, cells),
        loudness_sone=sone(fill_table(tone_table(notes, phons), cells).clip(-250)),
        cells=cells,
        scale=_SCALES[meter],
        levels_recorded=True,
        pedal=_pedal_points([tone for tone in tones if tone.step.pedal is not None and tone.heard]),
    )
    return Measurement(profile, _advice(steps, notes, profile, noise_power), tones)


def _pedal_points(chords: list[Tone]) -> PedalPoints | None:
    """The half point is where the ring, in dB, is halfway between damped and free."""
    first, rings_db = round(1000 * (BEFORE_S + RING_S[0])), {}
    for chord in chords:
        ring, attack = chord.weighted_power[first:].mean(), chord.weighted_power[:150].mean()
        rings_db[chord.step.pedal or 0] = 10 * np.log10(ring / attack + 1e-12)
    values = sorted(rings_db)
    if len(values) < 5 or (values[0], values[-1]) != (0, 127):
        return None
    curve = isotonic_regression([rings_db[value] for value in values]).x
    curve = np.maximum(curve, curve[-1] - _PEDAL_RANGE_DB)
    if curve[-1] - curve[0] < _PEDAL_EFFECT_DB:
        return None
    shares = (curve - curve[0]) / (curve[-1] - curve[0]) + 1e-9 * np.arange(len(curve))
    rest, half, full = np.interp([0.1, 0.5, 0.9], shares, values).tolist()
    middle = min(max(int(np.ceil(half)), 1), 126)
    return PedalPoints(min(int(rest), middle - 1), middle, max(int(np.ceil(full)), middle + 1))


def _advice(steps: list[Step], notes: list[Tone], profile: Profile, noise_power: float) -> list[str]:
    advice, noise_db = [], 10 * np.log10(noise_power + 1e-20)
    wanted = {step[1:] for step in steps if step.pedal is None}
    if missing := wanted - {tone.step[1:] for tone in notes}:
        advice.append(
            f"{len(missing)} of the sweep's {len(wanted)} notes are not in the recording, and were estimated; "
            "record the rest, and name both recordings"
        )
    if clipped := [tone.step for tone in notes if tone.clipped]:
        advice.append(
            f"{len(clipped)} notes clip, from velocity {min(step.velocity for step in clipped)} up, and were "
            "estimated; lower the gain by 6 dB or more, and record again"
        )
    typical_db = np.median(profile.level_db, axis=0)
    masked = [step.velocity for step in steps if typical_db[step.velocity - 1] < noise_db + _NOISY_DB]
    noisy_up_to = max([*masked, _ALWAYS_NOISY])
    if noisy_up_to > _ALWAYS_NOISY:
        advice.append(
            f"noise at {noise_db:.0f} dB is close to the notes up to velocity {noisy_up_to}; "
            "move the microphone nearer, quieten the room, or raise the gain"
        )
    dead = profile.cells == Cell.DEAD
    silent = dead.all(axis=1)
    if silent.any():
        keys = key_ranges((LOWEST_PITCH + np.flatnonzero(silent)).tolist())
        advice.append(f"silent at every velocity: {keys}; check those keys, or the instrument's range")
    if (failing := dead[:, noisy_up_to + 12 :].any(axis=1) & ~silent).any():
        keys = key_ranges((LOWEST_PITCH + np.flatnonzero(failing)).tolist())
        advice.append(f"silent at some velocities, which transfer will avoid: {keys}; have the action regulated")
    return advice
