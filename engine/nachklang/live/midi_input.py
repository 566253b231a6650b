"""The piano's own MIDI, on the audio's clock."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from nachklang.errors import NachklangError
from nachklang.midi.keyboard import KeyboardReader
from nachklang.midi.ports import Port
from nachklang.profiles.profile import Profile
from nachklang.takes.events import Events

_CHECK_EVERY_S = 0.2


class MidiInput:
    """Reconnects by name when the port has been away."""

    def __init__(self, name: str, piano: Profile | None, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._reader = KeyboardReader(piano)
        self._arrived: deque[tuple[list[int], float]] = deque()
        self._checked_at = time.monotonic()
        self._port, self._away = Port(name, "input"), False
        self._port.listen(self._receive)
        self.name = self._port.name

    def _receive(self, message: list[int]) -> None:
        self._arrived.append((message, self._now_s()))

    def read(self, into: Events) -> str | None:
        """Return a line for the user if the port has just gone or come back."""
        while self._arrived:
            self._reader.read(*self._arrived.popleft(), into)
        if time.monotonic() - self._checked_at < _CHECK_EVERY_S:
            return None
        self._checked_at = time.monotonic()
        present = self._port.is_present()
        if present and self._away:
            with suppress(NachklangError):
                self._port.reopen()
                self._port.listen(self._receive)
                self._away = False
                return f"{self.name}: the MIDI input is back"
        elif not present and not self._away:
            self._away = True
            self._reader.release_all(self._now_s(), into)
            into.pedal.append((self._now_s(), 0.0))
            return f"{self.name}: the MIDI input has gone; waiting for it"
        return None

    def close(self) -> None:
        self._port.close()
