"""Notice what PortAudio and rtmidi miss on JACK.

PortAudio delivers silence from a client that has left. rtmidi still lists the ports of a server that has stopped.
"""

import os
import threading
from contextlib import suppress
from typing import Any

from nachklang.system.errors import NachklangError
from nachklang.system.quiet import quiet_stderr


class ServerGoneError(NachklangError):
    """No port that was open can be used again."""


class JackWatch:
    def __init__(self) -> None:
        self._stopped = threading.Event()
        self._client: Any = None
        with suppress(OSError), quiet_stderr():
            import jack

            with suppress(jack.JackError):
                self._client = jack.Client(f"Nachklang watch {os.getpid()}", no_start_server=True)
                self._client.set_shutdown_callback(lambda *_: self._stopped.set())

    @property
    def has_server(self) -> bool:
        return bool(self._client) and not self._stopped.is_set()

    def check(self, port: str) -> None:
        if self._stopped.is_set():
            raise ServerGoneError(f"{port}: the JACK server has stopped")

    def has_source(self, client: str) -> bool:
        if not self.has_server:
            return not self._client
        return any(port.name.startswith(f"{client}:") for port in self._client.get_ports(is_audio=True, is_output=True))

    def close(self) -> None:
        if self._client:
            with quiet_stderr():
                self._client.close()
