"""MIDI ports by name, on whichever of the machine's MIDI systems has them."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Literal

from nachklang.choosing import choose
from nachklang.errors import NachklangError
from nachklang.quiet import quiet_stderr
from nachklang.system_libraries import library_errors

Direction = Literal["input", "output"]
VIRTUAL = "virtual"
"""The name `virtual`, or `virtual:LABEL`, makes a port that other programs connect to."""
CLIENT_NAME = "Nachklang"
_QUEUE_MESSAGES = 4096


def _rtmidi() -> Any:
    with library_errors():
        import rtmidi
    return rtmidi


def _clients(direction: Direction) -> list[Any]:
    """rtmidi does not fall back by itself: without an ALSA sequencer it raises, even where JACK runs."""
    rtmidi, clients = _rtmidi(), []
    for api in rtmidi.get_compiled_api():
        try:
            with quiet_stderr():
                if direction == "input":
                    clients.append(rtmidi.MidiIn(api, CLIENT_NAME, _QUEUE_MESSAGES))
                else:
                    clients.append(rtmidi.MidiOut(api, CLIENT_NAME))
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


def port_names(direction: Direction) -> list[str]:
    clients = _clients(direction)
    names = [name for client in clients for name in _names(client)]
    _release(clients)
    return names


def is_virtual(name: str) -> bool:
    return name.partition(":")[0] == VIRTUAL


class Port:
    """An open port. `name` is its whole name, by which it can be opened again."""

    def __init__(self, wanted: str, direction: Direction) -> None:
        clients, self._client = _clients(direction), None
        try:
            self.name = self._open(wanted, direction, clients)
        except _rtmidi().RtMidiError as error:
            self._client = None
            raise NachklangError(f"{wanted}: cannot open the MIDI {direction}: {error}") from error
        finally:
            _release([client for client in clients if client is not self._client])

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
        assert self._client
        self._client.ignore_types(not everything, not everything, not everything)
        self._client.set_callback(lambda event, _: receive(event[0]))

    def send(self, message: Sequence[int]) -> None:
        if self._client:
            self._client.send_message(message)

    def is_present(self) -> bool:
        """rtmidi says nothing when a device is unplugged, so this has to be asked."""
        return is_virtual(self.name) or self.name in _names(self._client)

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            _release([client])
