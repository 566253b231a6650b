"""Put a sensor's log on a take's clock, by the pedal that was heard in the take."""

from collections.abc import Sequence

import numpy as np

from nachklang.music.pedal_curve import PedalPoint
from nachklang.music.pedal_steps import Steps
from nachklang.music.take import Take

_STEP_S = 0.02
_LONGEST_S = 4 * 3600.0
_ALIKE = 0.3
_CLEARLY_BETTER = 0.15
"""Regular pedalling also fits a bar early or late, so the log's own clock stands unless another beats it by this."""


def find_shift(log: Sequence[PedalPoint], take: Take) -> tuple[float, bool | None]:
    """Return the seconds to add to the log's times, and whether it is reversed. Without evidence, 0 and None."""
    from scipy import signal  # slow to load

    first = int(log[0][0] / _STEP_S)
    times_s = (first + 1 + np.arange(min(log[-1][0] - log[0][0], _LONGEST_S) / _STEP_S + 1)) * _STEP_S
    logged, heard = (
        Steps(log).at(times_s),
        Steps(take.pedal).at(np.arange(0, min(take.duration_s, _LONGEST_S), _STEP_S)),
    )
    if not (len(heard) and np.ptp(heard) and np.ptp(logged)):
        return 0.0, None
    logged, heard = logged - logged.mean(), heard - heard.mean()
    # As if the shorter lay wholly within the longer, so that a chance likeness of their ends counts for little.
    scale = logged.std() * heard.std() * min(len(logged), len(heard))
    likeness = signal.correlate(heard, logged) / scale
    lags = signal.correlation_lags(len(heard), len(logged)) - first - 1
    best, unmoved = np.abs(likeness).argmax(), float(likeness[lags == 0].sum())
    if abs(likeness[best]) > max(abs(unmoved), _ALIKE) + _CLEARLY_BETTER:
        return round(float(lags[best] * _STEP_S), 2), bool(likeness[best] < 0)
    return 0.0, unmoved < 0 if abs(unmoved) > _ALIKE else None
