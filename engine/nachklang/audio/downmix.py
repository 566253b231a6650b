"""From several channels to one."""

import numpy as np
from numpy.typing import NDArray

_UNUSED_SHARE = 1e-3
_OPPOSED = -0.9


class Downmix:
    """The mean of the channels, leaving out any that is unused and turning round any that is wired in opposite phase.

    A plain mean would halve a microphone on one side of a stereo input, and cancel a miswired pair.
    """

    def __init__(self, channel: int | None = None) -> None:
        """A `channel`, counted from 1, is taken alone."""
        self._channel = channel
        self._products: NDArray[np.float64] | float = 0.0
        self._weights: NDArray[np.float32] | None = None

    def process(self, block: NDArray[np.float32]) -> NDArray[np.float32]:
        """Take (frames, channels)."""
        if self._channel or block.shape[1] == 1 or not len(block):
            return block[:, (self._channel or 1) - 1]
        if not np.isfinite(block).all():
            block = np.nan_to_num(block, posinf=0, neginf=0)
        # Differences leave out an offset, and most hum.
        changes = np.diff(block, axis=0).clip(-2, 2)
        products = self._products = np.asarray(self._products + (changes.T @ changes).astype(np.float64))
        powers = products.diagonal()
        used = powers >= _UNUSED_SHARE * powers.max()
        first = used.argmax()
        signs = np.where(products[first] < _OPPOSED * np.sqrt(powers[first] * powers), -1, 1)
        before, self._weights = self._weights, (signs * used / used.sum()).astype(np.float32)
        mixed = block @ self._weights
        if before is not None and (before != self._weights).any():
            mixed += np.linspace(1, 0, len(block), dtype=np.float32) * (block @ before - mixed)
        return np.asarray(mixed, np.float32)
