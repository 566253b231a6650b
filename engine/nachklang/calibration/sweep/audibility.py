"""Notice within a few notes that the microphone does not hear the sweep."""

from bisect import bisect_left
from collections import deque

import numpy as np
from numpy.typing import NDArray

from nachklang.calibration.sweep.plan import Step

SOUND_CHECK = (Step(1.0, 60, 100), Step(1.9, 67, 100), Step(2.8, 55, 100))
"""Played before each sitting, whose own first notes may be too soft to hear, or below a short keyboard."""
_FRAME_S = 0.02
_WITHIN_S = 0.9
"""A Disklavier may play half a second late."""
_ABOVE_NOISE = 4.0
_SILENCE = 1e-13
_PLAIN_PITCHES, _PLAIN_VELOCITY = range(48, 85), 60
"""Every instrument has these keys, and any usable microphone hears them from this velocity."""
_MOST_MISSED = 5


class Audibility:
    """The steps must begin with the sound check."""

    def __init__(self, steps: list[Step], sample_rate: float) -> None:
        self._due = deque(
            step
            for step in steps
            if step.pedal is None and step.pitch in _PLAIN_PITCHES and step.velocity >= _PLAIN_VELOCITY
        )
        self._sample_rate, self._recorded_s = sample_rate, 0.0
        self._times_s: list[float] = []
        self._powers: list[float] = []
        self._judged = self._missed = 0
        self.heard_until_s = 0.0
        """When the last note that is known to have been heard was played."""

    def add(self, block: NDArray[np.float32]) -> None:
        """Take (frames, channels)."""
        if len(block) > 1:
            # Differences favour a piano over rumble and hum.
            changes = np.square(np.diff(block, axis=0)).sum(axis=1)
            parts = np.array_split(changes, max(round(len(changes) / self._sample_rate / _FRAME_S), 1))
            self._times_s += (self._recorded_s + _FRAME_S * np.arange(len(parts))).tolist()
            self._powers += [float(part.mean()) for part in parts]
        self._recorded_s += len(block) / self._sample_rate

    def trouble(self) -> str | None:
        """Return why the sweep cannot go on, if it cannot."""
        while self._due and (time_s := self._due[0].time_s) + _WITHIN_S < self._recorded_s:
            self._due.popleft()
            noise = float(np.percentile(self._between(0, SOUND_CHECK[0].time_s), 90))
            loudest = max(self._between(time_s, time_s + _WITHIN_S))
            heard = loudest > max(_ABOVE_NOISE * noise, _SILENCE)
            self._judged, self._missed = self._judged + 1, 0 if heard else self._missed + 1
            self.heard_until_s = time_s if heard else self.heard_until_s
            if self._missed >= (2 if self._judged <= len(SOUND_CHECK) else _MOST_MISSED):
                return _cause(at_start=self._judged <= len(SOUND_CHECK), silent=loudest <= _SILENCE)
        return None

    def _between(self, start_s: float, end_s: float) -> list[float]:
        return self._powers[bisect_left(self._times_s, start_s) : bisect_left(self._times_s, end_s)] or [0.0]


def _cause(*, at_start: bool, silent: bool) -> str:
    sounded = "if the piano did not sound, check the MIDI output and the piano's volume"
    if not at_start:
        return f"the microphone no longer hears the piano; {sounded}, and otherwise the microphone's cable"
    if silent:
        return f"the microphone hears nothing at all; it may be muted, switched off or the wrong input; {sounded}"
    return f"the microphone hears only the room's noise; move it nearer, or quieten the room; {sounded}"
