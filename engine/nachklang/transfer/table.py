"""The one lookup table behind `transfer`, `thru` and the plugin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from nachklang.music.keys import PITCHES
from nachklang.pianos.curves import rising
from nachklang.pianos.loudness.scales import phon
from nachklang.pianos.profile import VELOCITIES, Cell, PedalPoints, Profile, Table
from nachklang.pianos.taguti import shifted_phon

_USUAL = slice(39, 90)
"""Velocities 40 to 90, over which two pianos' overall levels are compared."""
_WIDEST_KNEE_PHON = 3.0
_NOTICEABLE_PHON = 0.5
_ALL = np.arange(128)


@dataclass(frozen=True, kw_only=True)
class Shaping:
    match: Literal["relative", "absolute"] = "relative"
    strength: float = 1.0
    dynamic_range: float = 1.0
    """Multiplies each note's distance from mezzo-forte."""
    shift_db: float = 0.0
    nudges: Mapping[int, int] = field(default_factory=dict)
    """Velocity steps added to single keys."""


@dataclass(frozen=True, eq=False)
class TransferTable:
    """Indexed by MIDI pitch and velocity, each from 0 to 127."""

    velocities: NDArray[np.uint8] = field(default_factory=lambda: np.tile(_ALL.astype(np.uint8), (128, 1)))
    compressed: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((128, 128), bool))
    """Where the target cannot be as loud or as soft as was asked."""
    dead: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((128, 128), bool))
    """By the target's velocity."""
    pedal: NDArray[np.uint8] = field(default_factory=lambda: _ALL.astype(np.uint8))

    def fine_velocity(self, pitch: int, velocity: int, fraction: int) -> tuple[int, int]:
        """Map a velocity with its CC88 prefix, which counts 128ths of a step."""
        row = self.velocities[pitch]
        low = int(row[velocity])
        span = int(row[velocity + 1]) - low if velocity < 127 else min(low - int(row[126]), 1)
        whole, part = divmod(128 * low + span * fraction, 128)
        while whole > low and self.dead[pitch, whole]:
            whole, part = whole - 1, 127
        return whole, part


def build_table(source: Profile | None, target: Profile, shaping: Shaping) -> TransferTable:
    """With no source, even the target out: every key gets the loudness of the keyboard's middle curve."""
    return build_tables(source, target, shaping, [shaping.strength])[0]


def build_tables(
    source: Profile | None, target: Profile, shaping: Shaping, strengths: Sequence[float]
) -> list[TransferTable]:
    """Build a table for each of `strengths`, which take the place of the shaping's own."""
    offered = rising(phon(target.loudness_sone))
    if source is None:
        wanted, played = np.broadcast_to(np.median(offered, axis=0), offered.shape), target.cells != Cell.DEAD
    else:
        wanted, played = rising(phon(source.loudness_sone)), source.cells != Cell.DEAD
    if shaping.match == "relative":
        wanted = wanted + (offered - wanted)[:, _USUAL].mean()
    mezzo = wanted[:, 63].mean()
    wanted = mezzo + shaping.dynamic_range * (wanted - mezzo)
    if shaping.shift_db:
        wanted = shifted_phon(target, wanted, shaping.shift_db)

    shares, plain = np.array(strengths)[:, None], TransferTable()
    velocities, compressed = (np.stack([part] * len(shares)) for part in (plain.velocities, plain.compressed))
    dead = plain.dead
    for key, pitch in enumerate(PITCHES):
        dead[pitch, 1:] = target.cells[key] == Cell.DEAD
        alive = VELOCITIES[~dead[pitch, 1:]]
        if not len(alive):
            continue
        asked = wanted[key][played[key]] if played[key].any() else wanted[key]
        reached = _under(wanted[key], offered[key, alive[-1] - 1], asked[-1])
        reached = -_under(-reached, -offered[key, alive[0] - 1], -asked[0])
        exact = np.interp(reached, offered[key], VELOCITIES)
        blended = VELOCITIES + shares * (exact - VELOCITIES) + shaping.nudges.get(pitch, 0)
        velocities[:, pitch, 1:] = alive[np.searchsorted((alive[:-1] + alive[1:]) / 2, blended)]
        compressed[:, pitch, 1:] = shares * np.abs(reached - wanted[key]) > _NOTICEABLE_PHON
    pedals = [_pedal_table(source.pedal if source else None, target.pedal, strength) for strength in strengths]
    return [TransferTable(velocities[n], compressed[n], dead, pedal) for n, pedal in enumerate(pedals)]


def _under(curve: Table, ceiling: float, highest: float) -> Table:
    """Bend the top of a curve so that `highest` lands on the ceiling, and loud notes stay apart."""
    excess = highest - ceiling
    if excess > 1e-6:
        knee = min(0.4 * excess, _WIDEST_KNEE_PHON)
        into = np.maximum(curve - (ceiling - knee), 0)
        curve = curve - into + into / (1 + into * (1 / knee - 1 / (knee + excess)))
    return np.minimum(curve, ceiling)


def _pedal_table(source: PedalPoints | None, target: PedalPoints | None, strength: float) -> NDArray[np.uint8]:
    """0 and 127 stay, and a value is past the half point on one piano exactly when it is on the other."""
    if source is None or target is None:
        return _ALL.astype(np.uint8)
    knots = {source.rest: target.rest, source.half: target.half, source.full: target.full, 0: 0, 127: 127}
    exact = np.interp(_ALL, sorted(knots), [knots[value] for value in sorted(knots)])
    exact[: source.half] = np.minimum(exact[: source.half], target.half - 1)
    return np.asarray(np.rint(_ALL + strength * (exact - _ALL)), np.uint8)
