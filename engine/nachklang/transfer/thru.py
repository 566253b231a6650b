"""The process between two MIDI ports."""

import gc
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from nachklang.midi.messages import ALL_NOTES_OFF, CONTROL, SOFT, SOSTENUTO, SUSTAIN
from nachklang.midi.ports import VIRTUAL, Port, wait_for_port, whole_name
from nachklang.system.errors import NachklangError, describe
from nachklang.system.jack_watch import ServerGoneError
from nachklang.transfer.stream import Remapper
from nachklang.transfer.table import Strike, TransferTable

LOOP = "wiring a port to itself would loop"
WAITING = "; waiting for it"
_WATCH_S = 0.05
_TENDS_PER_LOOK = 3
"""Looking for the ports holds up messages for a moment, so it is done less often."""
_NICENESS = -10


@dataclass(frozen=True)
class Wiring:
    midi_in: str | None
    """With None, only what the owner plays is sent."""
    midi_out: str
    same_device: bool = False
    """Allow one name on both sides, for an instrument that does not echo what it receives."""


@dataclass(frozen=True)
class Play:
    """A message from the owner, which is treated as if it had come from the input."""

    message: Sequence[int]
    unchanged: bool


@dataclass(frozen=True)
class Connected:
    wiring: Wiring


@dataclass(frozen=True)
class Lost:
    text: str


@dataclass(frozen=True)
class Failed:
    text: str


Report = Connected | Lost | Failed | list[Strike]


def _check_apart(wiring: Wiring) -> Wiring:
    if wiring.midi_in == wiring.midi_out != VIRTUAL and not wiring.same_device:
        raise NachklangError(f"{wiring.midi_in}: {LOOP}")
    return wiring


class _Thru:
    def __init__(
        self, owner: Connection, wiring: Wiring, source: Port | None, target: Port, table: TransferTable
    ) -> None:
        self._ports, self._unchanged = [port for port in (source, target) if port], TransferTable()
        self._owner, self._wiring, self._source, self._target = owner, wiring, source, target
        self._remapper, self._lock = Remapper(table, target.send), threading.Lock()
        self._fault: Exception | None = None

    def _receive(self, message: Sequence[int], table: TransferTable | None = None) -> None:
        try:
            with self._lock:
                self._remapper.receive(message, table)
        except Exception as error:
            self._fault = error

    def run(self) -> None:
        try:
            while True:
                if self._source:
                    self._source.listen(self._receive, everything=True)
                self._owner.send(Connected(self._wiring))
                while all(port.is_present() for port in self._ports):
                    for _ in range(_TENDS_PER_LOOK):
                        self._tend()
                self._stop_listening()
                self._reconnect()
        except ServerGoneError as error:
            self._owner.send(Failed(str(error)))  # before closing the ports, which may now take a while
        finally:
            self._stop_listening()
            self._remapper.release()

    def _stop_listening(self) -> None:
        if self._source:
            self._source.stop_listening()

    def _tend(self) -> None:
        """Raises EOFError when the owner has gone."""
        wait_s = _WATCH_S
        while self._owner.poll(wait_s):
            command, wait_s = self._owner.recv(), 0
            if isinstance(command, Play):
                self._receive(command.message, self._unchanged if command.unchanged else None)
            else:
                self._remapper.table = command
        with self._lock:
            self._remapper.expire_prefixes()
        if count := len(self._remapper.strikes):
            self._owner.send([self._remapper.strikes.popleft() for _ in range(count)])
        if self._fault:
            raise self._fault

    def _reconnect(self) -> None:
        self._remapper.release(forget=self._target.is_present())
        away: list[Port] = []
        while away := away + [p for p in self._ports if p not in away and not self._is_there(p)]:
            self._tend()
            for port in [port for port in away if port.is_present()]:
                with suppress(NachklangError):
                    port.reopen()
                    away.remove(port)
        self._remapper.release()

    def _is_there(self, port: Port) -> bool:
        if not (present := port.is_present()):
            self._owner.send(Lost(f"{port.name}: the MIDI port has gone{WAITING}"))
        return present


def pass_through(owner: Connection, wiring: Wiring, table: TransferTable, resuming: bool) -> None:
    """Runs until the owner closes the connection or dies. The owner may send a new table or a `Play`.

    One that is `resuming` waits for its ports, and ends whatever the process before it left sounding.
    """

    def pause() -> None:
        nonlocal table
        if owner.poll(_WATCH_S * _TENDS_PER_LOOK) and isinstance(command := owner.recv(), TransferTable):
            table = command

    # A message must not wait for the collector, for other programs, or long for this thread to give way.
    gc.freeze()
    with suppress(AttributeError, PermissionError):
        os.nice(_NICENESS)
    sys.setswitchinterval(0.0002)
    try:
        _check_apart(wiring)
        if resuming:
            if wiring.midi_in:
                wait_for_port(wiring.midi_in, "input", pause)
            wait_for_port(wiring.midi_out, "output", pause)
        names = wiring.midi_in and whole_name(wiring.midi_in, "input"), whole_name(wiring.midi_out, "output")
        wiring = _check_apart(Wiring(*names, wiring.same_device))
        with (
            closing(Port(wiring.midi_out, "output", watch=not wiring.midi_in)) as target,
            closing(Port(wiring.midi_in, "input")) if wiring.midi_in else nullcontext() as source,
        ):
            for channel in range(16 if resuming else 0):
                for controller in (SUSTAIN, SOSTENUTO, SOFT, ALL_NOTES_OFF):
                    target.send((CONTROL | channel, controller, 0))
            _Thru(owner, wiring, source, target, table).run()
    except (EOFError, ConnectionError):
        pass
    except Exception as error:
        owner.send(Failed(describe(error)))
