"""Ask PulseAudio, or PipeWire in its place, what PortAudio cannot see behind ALSA's one device for it.

That is which inputs there are, how many channels each has, and whether one has been unplugged. The server then moves
a recording to another input without a word.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

BRIDGES = {"pulse": "PULSE_SOURCE", "pipewire": "PIPEWIRE_NODE"}
"""The ALSA devices that lead to the server, and the variable from which each learns the input to open."""
_LOOK_EVERY_S = 0.1
_PATIENCE_S = 3.0


@dataclass(frozen=True)
class Source:
    name: str
    number: int
    """An input that is plugged in again has the same name and a new number."""
    description: str
    channel_count: int
    is_default: bool


@contextmanager
def _server() -> Iterator[Any]:
    """Raises ConnectionError where there is no server, or no library for it."""
    if sys.platform != "linux":
        raise ConnectionError
    try:
        import pulsectl
    except (ImportError, OSError) as error:
        raise ConnectionError from error
    try:
        with pulsectl.Pulse("Nachklang", connect=False) as server:
            server.connect(timeout=_PATIENCE_S)
            yield server
    except (pulsectl.PulseError, pulsectl.PulseDisconnected) as error:
        raise ConnectionError from error


def sources() -> list[Source]:
    """Leave out those that only repeat what the computer plays, unless one of them is the default."""
    with suppress(ConnectionError), _server() as server:
        default = os.environ.get("PULSE_SOURCE") or server.server_info().default_source_name
        return [
            Source(s.name, s.index, s.description, s.channel_count, s.name == default)
            for s in server.source_list()
            if s.name == default or s.monitor_of_sink_name is None
        ]
    return []


@contextmanager
def opening(source: Source) -> Iterator[None]:
    """Within this, the bridges lead to `source`."""
    before = {variable: os.environ.get(variable) for variable in BRIDGES.values()}
    os.environ.update(dict.fromkeys(before, source.name))
    try:
        yield
    finally:
        for variable, value in before.items():
            del os.environ[variable]
            if value is not None:
                os.environ[variable] = value


class SourceWatch:
    """It asks on a thread of its own, so that a busy server does not hold up the listener."""

    def __init__(self, source: Source) -> None:
        self._gone, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(source.number,), daemon=True)
        self._thread.start()

    def _watch(self, number: int) -> None:
        with suppress(ConnectionError), _server() as server:
            while not self._closed.wait(_LOOK_EVERY_S):
                server.source_info(number)
        self._gone.set()

    def is_present(self) -> bool:
        return not self._gone.is_set()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(1.0)
