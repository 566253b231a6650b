"""Sample banks: single notes, aligned to their strike and brought to one level."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from nachklang.pianos.loudness.level import a_weighted_level_db

OVERSAMPLING = 2
"""Samples are kept at twice the rate they are played at, so that cubic interpolation can retune them cleanly."""
PRE_ROLL_S = 0.008
_LONGEST_S = 8.0

RawSample = tuple[int, float, NDArray[np.float32], int]
"""Pitch, the Disklavier velocity it sounds like, stereo samples and their rate."""


@dataclass(frozen=True)
class Bank:
    audio: NDArray[np.int16]
    """All samples end to end: (2 channels, samples)."""
    index: NDArray[np.float64]
    """A row a sample: pitch, velocity, start, length, the gain that brings it to 0 dB, and its level as recorded."""

    def nearest(self, pitch: float, velocity: float) -> NDArray[np.float64]:
        distance = 25 * np.abs(self.index[:, 0] - pitch) + np.abs(self.index[:, 1] - velocity)
        return np.asarray(self.index[distance.argmin()])

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        np.save(folder / "audio.npy", self.audio)
        np.save(folder / "index.npy", self.index)


def load_bank(folder: Path) -> Bank:
    return Bank(np.asarray(np.load(folder / "audio.npy", mmap_mode="r")), np.load(folder / "index.npy"))


def build_bank(samples: Iterable[RawSample], sample_rate: int) -> Bank:
    """Prepare samples for a renderer that runs at `sample_rate`."""
    pieces, index, start = [], [], 0
    for pitch, velocity, stereo, rate in samples:
        audio = _from_strike(soxr.resample(stereo[: int(_LONGEST_S * rate)], rate, sample_rate), sample_rate)
        level_db = a_weighted_level_db(audio[: sample_rate // 2].T.copy(), sample_rate).mean()
        audio = soxr.resample(audio, sample_rate, sample_rate * OVERSAMPLING)
        scale = 32_000 / np.abs(audio).max()
        pieces.append(np.round(audio.T * scale).astype(np.int16))
        index.append((pitch, velocity, start, len(audio), 10 ** (-level_db / 20) / scale, level_db))
        start += len(audio)
    return Bank(np.ascontiguousarray(np.concatenate(pieces, axis=1)), np.array(index))


def _from_strike(audio: NDArray[np.float32], rate: int) -> NDArray[np.float32]:
    # The difference signal passes over the finger's thump, which comes before the hammer.
    edge = np.abs(np.diff(audio[: rate // 5], axis=0)).max(axis=1)
    strike, pre_roll = int(np.argmax(edge > 0.15 * edge.max())), int(PRE_ROLL_S * rate)
    audio = np.pad(audio, ((pre_roll, 0), (0, 0)))[strike:]
    fade = len(audio) // 4
    audio[: pre_roll // 2] *= np.linspace(0, 1, pre_roll // 2, dtype=np.float32)[:, None]
    audio[-fade:] *= np.linspace(1, 0, fade, dtype=np.float32)[:, None] ** 2
    return audio
