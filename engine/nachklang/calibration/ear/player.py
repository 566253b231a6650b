"""Play a test's tones on the piano."""

import threading
from collections.abc import Callable, Sequence

from nachklang.calibration.ear.trial import Method, Question, Tone
from nachklang.midi.messages import NOTE_OFF, NOTE_ON

# How long a key is down, and the silence after it, as in the papers.
_TIMING_S = {"rmlsp": (0.3, 1.0), "matching": (0.5, 0.5)}
_SETTLE_S = 0.4


def tones_of(question: Question, sequence: str | None = None, velocity: int | None = None) -> list[Tone]:
    """In `sequence`, A is the standard and B the variable tone, at `velocity` if that is given."""
    variable = question.variable[0], velocity or question.variable[1]
    letters = sequence or ("BA" if question.variable_first else "AB")
    return [question.standard if letter == "A" else variable for letter in letters]


class TonePlayer:
    """A new sequence interrupts the last, and no key is ever left down."""

    def __init__(self, send: Callable[[Sequence[int]], None], method: Method) -> None:
        self._send, self._timing_s = send, _TIMING_S[method]
        self._stop, self._thread = threading.Event(), threading.Thread()
        self.sounding: int | None = None
        """The place in the sequence of the key that is down."""
        self.played = 0
        """How many of its tones have been struck."""

    def play(self, tones: Sequence[Tone]) -> None:
        self.stop()
        self._stop, self.played = threading.Event(), 0
        self._thread = threading.Thread(target=self._run, args=(tones, self._stop))
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self, tones: Sequence[Tone], stop: threading.Event) -> None:
        for place, (pitch, velocity) in enumerate(tones):
            if stop.wait(self._timing_s[1] if place else _SETTLE_S):
                return
            self._send((NOTE_ON, pitch, velocity))
            self.sounding, self.played = place, place + 1
            stop.wait(self._timing_s[0])
            self._send((NOTE_OFF, pitch, 64))
            self.sounding = None
