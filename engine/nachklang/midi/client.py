"""One client of RtMidi, through whichever binding is installed.

python-rtmidi has no wheels after Python 3.12, where supriya-midi takes its place.
"""

import ctypes
import gc
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, Literal

from nachklang.system.libraries import library_errors
from nachklang.system.quiet import quiet_stderr

Direction = Literal["input", "output"]
CORE_MIDI, ALSA, JACK, WINDOWS = "CoreMIDI", "ALSA", "JACK", "Windows MIDI"
_APIS = {CORE_MIDI: 1, ALSA: 2, JACK: 3, WINDOWS: 4}
"""RtMidi's numbers, which both bindings keep."""
_QUEUE_MESSAGES = 4096
SETTLE_S = 0.08


class DriverError(Exception):
    """In RtMidi's words."""


@cache
def binding() -> Any:
    with library_errors():
        with suppress(ModuleNotFoundError):
            import rtmidi

            return rtmidi
        if sys.platform == "linux":
            # Its wheel brings a libjack that is too old to talk to today's servers. One loaded first is used instead.
            with suppress(OSError):
                ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
        import supriya_midi

        return supriya_midi


def _is_python_rtmidi() -> bool:
    return bool(binding().__name__ == "rtmidi")


def _compiled_apis() -> dict[str, Any]:
    apis = binding().get_compiled_api() if _is_python_rtmidi() else binding().get_compiled_apis()
    return {system: api for api in apis for system, number in _APIS.items() if api == number}


def systems() -> list[str]:
    """Return the MIDI systems that this machine may have."""
    return list(_compiled_apis())


class Client:
    def __init__(self, system: str, direction: Direction, name: str) -> None:
        self.system, api = system, _compiled_apis()[system]
        try:
            with quiet_stderr():
                self._rtmidi = (
                    binding().MidiIn(api, name, _QUEUE_MESSAGES)
                    if direction == "input"
                    else binding().MidiOut(api, name)
                )
        except (binding().RtMidiError, RuntimeError) as error:
            raise DriverError(_cause(str(error))) from error
        # The bindings disagree on which of RtMidi's complaints to raise, so all of them are gathered here.
        self._complaints: list[str] = []
        self._rtmidi.set_error_callback(lambda _, text, into: into.append(text), self._complaints)
        self._callback: Callable[..., None] | None = None

    def _checked(self, call: Callable[..., Any], *arguments: object) -> Any:
        self._complaints.clear()
        result = call(*arguments)
        for text in self._complaints[:1]:
            raise DriverError(_cause(text))
        return result

    def check(self) -> None:
        """Raises if the system is not running. A client of JACK can be made without a server."""
        with quiet_stderr():
            self._checked(self._rtmidi.get_port_count)

    def port_names(self) -> list[str]:
        # RtMidi's names are UTF-8 on every system. python-rtmidi takes them for Latin-1 or Mac Roman unless told.
        with quiet_stderr():
            names = self._rtmidi.get_ports("utf-8") if _is_python_rtmidi() else self._rtmidi.get_ports()
        self._complaints.clear()
        return [name or "" for name in names]

    def open(self, number: int, label: str) -> None:
        with quiet_stderr():
            self._rtmidi.close_port()
            self._checked(self._rtmidi.open_port, number, label)

    def open_virtual(self, label: str) -> None:
        with quiet_stderr():
            self._checked(self._rtmidi.open_virtual_port, label)

    def listen(self, receive: Callable[[list[int]], None], *, everything: bool) -> None:
        self.stop_listening()
        while self._rtmidi.get_message():
            pass  # what came while nobody listened is stale
        self._rtmidi.ignore_types(not everything, not everything, not everything)
        if _is_python_rtmidi():
            self._callback = lambda event, _: receive(event[0])
        else:
            self._callback = lambda message, _delta_s, _: receive(message)
        self._rtmidi.set_callback(self._callback)

    def stop_listening(self) -> None:
        """RtMidi holds the interpreter while it waits for the driver, which a running callback would deadlock."""
        if self._callback:
            # Cancelling frees the callback, which its thread may be just about to call.
            kept, self._callback = [self._callback, *gc.get_referents(self._rtmidi)], None
            self._rtmidi.cancel_callback()
            time.sleep(SETTLE_S)
            kept.clear()

    def send(self, message: Sequence[int]) -> None:
        self._checked(self._rtmidi.send_message, message)

    def close(self) -> None:
        self.stop_listening()
        with quiet_stderr():
            self._rtmidi.close_port()
            self._rtmidi.delete()


def _cause(complaint: str) -> str:
    """Leave out the name of the C++ function."""
    return complaint.partition(": ")[2].rstrip(".!") or complaint
