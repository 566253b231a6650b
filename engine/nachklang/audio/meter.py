"""The input's peak level, and whether it clips or is too low to hear well."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

FLOOR_DB = -90.0
LOW_DB = -48.0
ADVICE = {"clipping": "Clipping: turn the gain down", "too quiet": "Too little signal"}
CLIPPED = 0.999
_FALL_DB_S = 24.0
_CLIP_HOLD_S = 2.0
_LOW_AFTER_S = 4.0


@dataclass(frozen=True)
class InputLevel:
    peak_db: float = FLOOR_DB
    warning: Literal["clipping", "too quiet"] | None = None


def clipped_samples(block: NDArray[np.float32]) -> int:
    """Count samples of (frames, channels) that stay at full scale. A normalised file touches it only once."""
    full = np.abs(block) >= CLIPPED
    return int(np.count_nonzero(full[1:] & full[:-1]))


class InputMeter:
    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._peak_db = FLOOR_DB
        self._since_clip_s = math.inf
        self._low_s = 0.0

    def process(self, block: NDArray[np.float32]) -> InputLevel:
        """Take (frames, channels) from before the mix, where one clipping channel still shows."""
        seconds = len(block) / self._sample_rate
        peak = float(np.fmax.reduce(np.abs(block), axis=None, initial=0))
        peak_db = min(20 * math.log10(peak), 0.0) if peak else FLOOR_DB
        self._peak_db = max(peak_db, self._peak_db - _FALL_DB_S * seconds, FLOOR_DB)
        self._since_clip_s = 0 if peak >= CLIPPED and clipped_samples(block) else self._since_clip_s + seconds
        self._low_s = self._low_s + seconds if peak_db < LOW_DB else 0
        if self._since_clip_s < _CLIP_HOLD_S:
            return InputLevel(self._peak_db, "clipping")
        return InputLevel(self._peak_db, "too quiet" if self._low_s > _LOW_AFTER_S else None)
