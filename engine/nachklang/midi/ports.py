"""MIDI ports by name, on whichever of the machine's MIDI systems has them."""

import gc
import os
import re
import time
from collections.abc import Callable, Sequence
from typing import Any, Literal

from nachklang.system.choosing import choose
from nachklang.system.errors import NachklangError
from nachklang.system.jack_watch import JackWatch
from nachklang.system.libraries import library_errors
from nachklang.system.quiet import quiet_stderr

Direction = Literal["input", "output"]
VIRTUAL = "virtual"
"""The name `virtual`, or `virtual:LABEL`, makes a port that other programs connect to."""
CLIENT_NAME = "Nachklang"
_QUEUE_MESSAGES = 4096
_SETTLE_S = 0.08


def _rtmidi() -> Any:
    with library_errors():
        import rtmidi
    return rtmidi


def _clients(direction: Direction, name: str = CLIENT_NAME, have: Sequence[Any] = ()) -> list[Any]:
    """rtmidi does not fall back by itself: without an ALSA sequencer it raises, even where JACK runs."""
    rtmidi, clients = _rtmidi(), list(have)
    for api in rtmidi.get_compiled_api():
        if api in (client.get_current_api() for client in clients):
            continue
        try:
            with quiet_stderr():
                if direction == "input":
                    clients.append(rtmidi.MidiIn(api, name, _QUEUE_MESSAGES))
                else:
                    clients.append(rtmidi.MidiOut(api, name))
        except rtmidi.RtMidiError:
            continue
    return clients


def _names(client: Any) -> list[str]:
    with quiet_stderr():
        # ALSA ends each name with numbers that change when the device is plugged in again.
        full = [name or "" for name in client.get_ports()]
    short = [re.sub(r" \d+:\d+$", "", name) for name in full]
    return [name if short.count(name) == 1 else whole for name, whole in zip(short, full, strict=True)]


def _release(clients: list[Any]) -> None:
    with quiet_stderr():
        for client in clients:
            client.close_port()
            client.delete()


def _looker() -> str:
    """Two JACK clients that ask for one name at the same moment can get in each other's way."""
    return f"{CLIENT_NAME} {os.getpid()}"


def port_names(direction: Direction) -> list[str]:
    clients = _clients(direction, _looker())
    names = [name for client in clients for name in _names(client)]
    _release(clients)
    return names


def wait_for_port(name: str, direction: Direction, pause: Callable[[], object]) -> None:
    """`name` is a whole name. One set of clients does all the looking, since each new one disturbs a JACK server."""
    clients: list[Any] = []
    try:
        while not clients or not (is_virtual(name) or any(name in _names(client) for client in clients)):
            pause()
            clients = _clients(direction, _looker(), clients)
    finally:
        _release(clients)


def is_virtual(name: str) -> bool:
    return name.partition(":")[0] == VIRTUAL


def whole_name(wanted: str, direction: Direction) -> str:
    if is_virtual(wanted):
        return wanted
    names = port_names(direction)
    return names[choose(wanted, names, f"MIDI {direction}")]


class Port:
    """An open port. `name` is its whole name, by which it can be opened again."""

    def __init__(self, wanted: str, direction: Direction) -> None:
        self._direction, self._listening = direction, False
        self._client: Any = None
        clients = _clients(direction)
        try:
            self.name = self._open(wanted, direction, clients)
        except _rtmidi().RtMidiError as error:
            self._client = None
            raise NachklangError(f"{wanted}: cannot open the MIDI {direction}: {error}") from error
        finally:
            _release([client for client in clients if client is not self._client])
        self._watch = JackWatch() if direction == "input" and self._is_on_jack() else None

    def _is_on_jack(self) -> bool:
        return bool(self._client.get_current_api() == _rtmidi().API_UNIX_JACK)

    def _open(self, wanted: str, direction: Direction, clients: list[Any]) -> str:
        if is_virtual(wanted):
            self._client = self._open_virtual(wanted.partition(":")[2] or direction, clients)
            return wanted
        ports = [(client, number, name) for client in clients for number, name in enumerate(_names(client))]
        client, number, name = ports[choose(wanted, [name for _, _, name in ports], f"MIDI {direction}")]
        with quiet_stderr():
            self._client = client.open_port(number, direction)
        return name

    @staticmethod
    def _open_virtual(label: str, clients: list[Any]) -> Any:
        rtmidi = _rtmidi()
        for client in clients:
            if client.get_current_api() == rtmidi.API_WINDOWS_MM:
                raise NachklangError("Windows has no virtual MIDI ports; install loopMIDI, and name one of its ports")
            troubles: list[str] = []
            # Without a JACK server, rtmidi only warns.
            client.set_error_callback(lambda kind, message, found: found.append(message), troubles)
            with quiet_stderr():
                client.open_virtual_port(label)
            client.cancel_error_callback()
            if not troubles:
                return client
        raise NachklangError("cannot make a virtual MIDI port: there is no ALSA sequencer and no JACK server")

    def listen(self, receive: Callable[[list[int]], None], *, everything: bool = False) -> None:
        """Have each message passed to `receive`, on rtmidi's thread. `everything` adds SysEx, clock and sensing."""
        while self._client.get_message():
            pass  # what came while nobody listened is stale
        self._listening = True
        self._client.ignore_types(not everything, not everything, not everything)
        self._client.set_callback(lambda event, _: receive(event[0]))

    def stop_listening(self) -> None:
        """rtmidi holds the interpreter while it waits for the driver, which a running callback would deadlock."""
        if self._listening:
            self._listening = False
            # Cancelling frees the callback, which its thread may be just about to call.
            kept = gc.get_referents(self._client)
            self._client.cancel_callback()
            time.sleep(_SETTLE_S)
            kept.clear()

    def reopen(self) -> None:
        """Connect again to a port that has come back."""
        self.stop_listening()
        try:
            with quiet_stderr():
                self._client.close_port()
                self._client.open_port(_names(self._client).index(self.name), self._direction)
        except (ValueError, _rtmidi().RtMidiError) as error:
            raise NachklangError(f"{self.name}: cannot open the MIDI {self._direction} again") from error
        time.sleep(_SETTLE_S)  # JACK connects at its next cycle

    def send(self, message: Sequence[int]) -> None:
        if self._client:
            self._client.send_message(message)

    def is_present(self) -> bool:
        """rtmidi says nothing when a device is unplugged, so this has to be asked. May raise ServerGoneError."""
        if self._watch:
            self._watch.check(self.name)
        return is_virtual(self.name) or self.name in _names(self._client)

    def close(self) -> None:
        self.stop_listening()
        client, self._client = self._client, None
        if client:
            time.sleep(_SETTLE_S)  # for the last messages to leave
            _release([client])
            if self._watch:
                self._watch.close()
