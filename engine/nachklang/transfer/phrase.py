"""A short phrase, played without the transfer and then with it, so that it can be judged by ear."""

import threading
from collections.abc import Callable, Sequence
from typing import Literal

from nachklang.midi.messages import NOTE_OFF, NOTE_ON

Part = Literal["without", "with"]
_BEAT_S = 0.2
_PAUSE_S = 1.2
_ACROSS = [((pitch,), 56, 1) for pitch in (29, 41, 48, 53, 57, 60, 65, 69, 72, 77, 81, 84, 89, 96)]
"""One touch from the bass to the treble, which shows their balance. Each is its keys, velocity and beats."""
_SWELL = [((pitch,), 28 + 10 * step, 1) for step, pitch in enumerate((60, 62, 64, 65, 67, 69, 70, 72))]
PHRASE = [*_ACROSS, ((), 0, 2), *_SWELL, ((36, 48, 64, 67, 70, 76), 92, 4), ((41, 53, 57, 60, 77), 36, 5)]


class PhrasePlayer:
    """Starts at once. `send` takes a message, and whether it is to pass unchanged."""

    def __init__(self, send: Callable[[Sequence[int], bool], None]) -> None:
        self._send, self._stop = send, threading.Event()
        self.part: Part | None = "without"
        """None once it has ended."""
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        self._play(unchanged=True)
        if not self._stop.wait(_PAUSE_S):
            self.part = "with"
            self._play(unchanged=False)
        self.part = None

    def _play(self, *, unchanged: bool) -> None:
        for pitches, velocity, beats in PHRASE:
            for pitch in pitches:
                self._send((NOTE_ON, pitch, velocity), unchanged)
            stopped = self._stop.wait(beats * _BEAT_S)
            for pitch in pitches:
                self._send((NOTE_OFF, pitch, 64), unchanged)
            if stopped:
                return
