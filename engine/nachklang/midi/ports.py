"""MIDI ports by name, on whichever of the machine's MIDI systems has them."""

import math
import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress

from nachklang.midi.client import ALSA, JACK, SETTLE_S, WINDOWS, Client, Direction, DriverError, systems
from nachklang.midi.sysex import SysexJoiner
from nachklang.system.choosing import choose
from nachklang.system.errors import NachklangError
from nachklang.system.jack_watch import JackWatch

VIRTUAL = "virtual"
"""The name `virtual`, or `virtual:LABEL`, makes a port that other programs connect to."""
CLIENT_NAME = "Nachklang"
_AWAY_AFTER_FAILURE_S = 1.0
_NUMBERS = {ALSA: r" \d+:\d+$", WINDOWS: r"^\d+- | \d+$"}
"""What a system adds to a name. It changes on replugging, and on Windows differs between input and output."""


def _clients(direction: Direction, name: str = CLIENT_NAME, have: Sequence[Client] = ()) -> list[Client]:
    """RtMidi does not fall back by itself: without an ALSA sequencer it raises, even where JACK runs."""
    clients = list(have)
    for system in systems():
        if system not in (client.system for client in clients):
            with suppress(DriverError):
                clients.append(Client(system, direction, name))
    return clients


def _lasting_names(system: str, full: Sequence[str]) -> list[str]:
    short = [re.sub(_NUMBERS.get(system, ""), "", name) for name in full]
    if system == ALSA:
        return [name if short.count(name) == 1 else whole for name, whole in zip(short, full, strict=True)]
    earlier = [short[:place].count(name) for place, name in enumerate(short)]
    return [f"{name} ({count + 1})" if count else name for name, count in zip(short, earlier, strict=True)]


def _names(client: Client) -> list[str]:
    return _lasting_names(client.system, client.port_names())


def _find(wanted: str, direction: Direction, clients: Sequence[Client]) -> tuple[Client, int, str]:
    """Return a port's client, number and name. The name that other programs show, with its numbers, fits too."""
    ports, by_full_name = [], {}
    for client in clients:
        full = client.port_names()
        for number, name in enumerate(_lasting_names(client.system, full)):
            ports.append((client, number, name))
            by_full_name[full[number]] = name
    names = [name for _, _, name in ports]
    return ports[choose(wanted if wanted in names else by_full_name.get(wanted, wanted), names, f"MIDI {direction}")]


def _close(clients: Iterable[Client]) -> None:
    for client in clients:
        client.close()


def _looker() -> str:
    """Two JACK clients that ask for one name at the same moment can get in each other's way."""
    return f"{CLIENT_NAME} {os.getpid()}"


def port_names(direction: Direction) -> list[str]:
    clients = _clients(direction, _looker())
    names = [name for client in clients for name in _names(client)]
    _close(clients)
    return names


def system_troubles() -> dict[str, str | None]:
    """Return each MIDI system, and why it cannot be used."""
    troubles: dict[str, str | None] = dict.fromkeys(systems())
    for system in troubles:
        clients = []
        try:
            clients.append(Client(system, "input", _looker()))
            clients[0].check()
        except DriverError as error:
            troubles[system] = str(error)
        _close(clients)
    return troubles


class Lookout:
    """Looks for a port that is away, and keeps its clients between looks.

    RtMidi holds the interpreter while JACK takes a cycle to add or remove a client. If that cycle waits for an audio
    callback of this process, the whole server stalls. So make this before the sound starts, and close it afterwards.
    """

    def __init__(self, direction: Direction, client_name: str = CLIENT_NAME) -> None:
        self._direction, self._client_name = direction, client_name
        self._clients: list[Client] = []
        self._watch: JackWatch | None = None
        self._current_clients()

    def _current_clients(self) -> list[Client]:
        if self._watch and self._watch.has_server:
            return self._clients
        # Opening a client makes libjack free those of a server that has stopped, so they must be closed first.
        _close(client for client in self._clients if client.system == JACK)
        if self._watch:
            self._watch.close()
        self._watch = JackWatch() if JACK in systems() else None
        others = [client for client in self._clients if client.system != JACK]
        self._clients = _clients(self._direction, self._client_name, others)
        return self._clients

    def sees(self, name: str) -> bool:
        """`name` is a whole name."""
        return any(is_virtual(name) or name in _names(client) for client in self._current_clients())

    def open(self, wanted: str) -> "Port":
        return Port(wanted, self._direction, spare=self._current_clients())

    def close(self) -> None:
        _close(self._clients)
        if self._watch:
            self._watch.close()
        self._clients, self._watch = [], None


def wait_for_port(name: str, direction: Direction, pause: Callable[[], object]) -> None:
    """`name` is a whole name."""
    with closing(Lookout(direction, _looker())) as lookout:
        pause()
        while not lookout.sees(name):
            pause()


def is_virtual(name: str) -> bool:
    return name.partition(":")[0] == VIRTUAL


def whole_name(wanted: str, direction: Direction) -> str:
    if is_virtual(wanted):
        return wanted
    clients = _clients(direction, _looker())
    try:
        return _find(wanted, direction, clients)[2]
    finally:
        _close(clients)


def _open_virtual(label: str, clients: Sequence[Client]) -> Client:
    for client in clients:
        if client.system == WINDOWS:
            raise NachklangError("Windows has no virtual MIDI ports; install loopMIDI, and name one of its ports")
        with suppress(DriverError):
            client.open_virtual(label)
            return client
    raise NachklangError("cannot make a virtual MIDI port: there is no ALSA sequencer and no JACK server")


class Port:
    """An open port. `name` is its whole name, by which it can be opened again."""

    def __init__(
        self, wanted: str, direction: Direction, *, watch: bool = False, spare: list[Client] | None = None
    ) -> None:
        """An input notices a JACK server that stops. An output does with `watch`, which costs the server a client.

        Given `spare` clients, it takes the one that it needs off that list, and makes and closes none.
        """
        self._direction, self._closed, self._failed_at = direction, False, -math.inf
        clients = _clients(direction) if spare is None else spare
        try:
            if is_virtual(wanted):
                self._client, self.name = _open_virtual(wanted.partition(":")[2] or direction, clients), wanted
            else:
                self._client, number, self.name = _find(wanted, direction, clients)
                self._open(number, wanted)
            clients.remove(self._client)
        finally:
            if spare is None:
                _close(clients)
        self._watch = JackWatch() if (watch or direction == "input") and self._client.system == JACK else None

    def _open(self, number: int, known_as: str) -> None:
        try:
            self._client.open(number, self._direction)
        except DriverError as error:
            held = "another program is probably using it, and Windows allows only one; close that program"
            cause = held if self._client.system == WINDOWS else error
            raise NachklangError(f"{known_as}: cannot open the MIDI {self._direction}: {cause}") from error

    def listen(self, receive: Callable[[list[int]], None], *, everything: bool = False) -> None:
        """Have each whole message passed to `receive`, on RtMidi's thread. `everything` adds SysEx, clock, sensing."""
        self._client.listen(SysexJoiner(receive).add, everything=everything)

    def stop_listening(self) -> None:
        self._client.stop_listening()

    def reopen(self) -> None:
        """Connect again to a port that has come back."""
        self.stop_listening()
        if is_virtual(self.name):
            return
        if self.name not in (names := _names(self._client)):
            raise NachklangError(f"{self.name}: the MIDI {self._direction} has gone again")
        self._open(names.index(self.name), self.name)
        time.sleep(SETTLE_S)  # JACK connects at its next cycle

    def send(self, message: Sequence[int]) -> None:
        """A message that the driver refuses is lost. The port then counts as gone for a moment, and is reopened."""
        try:
            if not self._closed:
                self._client.send(message)
        except DriverError:
            self._failed_at = time.perf_counter()

    def is_present(self) -> bool:
        """RtMidi says nothing when a device is unplugged, so this has to be asked. May raise ServerGoneError."""
        if self._watch:
            self._watch.check(self.name)
        if time.perf_counter() - self._failed_at < _AWAY_AFTER_FAILURE_S:
            return False
        return is_virtual(self.name) or self.name in _names(self._client)

    def close(self) -> None:
        if self._closed:
            return
        self.stop_listening()
        self._closed = True
        time.sleep(SETTLE_S)  # for the last messages to leave
        self._client.close()
        if self._watch:
            self._watch.close()
