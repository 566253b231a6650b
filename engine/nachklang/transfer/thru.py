"""The process between two MIDI ports."""

import gc
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from nachklang.midi.messages import ALL_NOTES_OFF, CONTROL, SOFT, SOSTENUTO, SUSTAIN
from nachklang.midi.ports import VIRTUAL, Port, wait_for_port, whole_name
from nachklang.system.errors import NachklangError, describe
from nachklang.system.jack_watch import ServerGoneError
from nachklang.transfer.stream import Remapper
from nachklang.transfer.table import Strike, TransferTable

_WATCH_S = 0.05
_TENDS_PER_LOOK = 3
"""Looking for the ports holds up messages for a moment, so it is done less often."""
_NICENESS = -10


@dataclass(frozen=True)
class Wiring:
    midi_in: str
    midi_out: str
    same_device: bool = False
    """Allow one name on both sides, for an instrument that does not echo what it receives."""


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
        advice = "if it is an instrument with local control off, add --same-device"
        raise NachklangError(f"{wiring.midi_in}: wiring a port to itself would loop; {advice}")
    return wiring


class _Thru:
    def __init__(self, owner: Connection, wiring: Wiring, source: Port, target: Port, table: TransferTable) -> None:
        self._owner, self._wiring, self._source, self._target = owner, wiring, source, target
        self._remapper, self._lock = Remapper(table, target.send), threading.Lock()
        self._fault: Exception | None = None

    def _receive(self, message: Sequence[int]) -> None:
        try:
            with self._lock:
                self._remapper.receive(message)
        except Exception as error:
            self._fault = error

    def run(self) -> None:
        try:
            while True:
                self._source.listen(self._receive, everything=True)
                self._owner.send(Connected(self._wiring))
                while self._source.is_present() and self._target.is_present():
                    for _ in range(_TENDS_PER_LOOK):
                        self._tend()
                self._source.stop_listening()
                self._reconnect()
        except ServerGoneError as error:
            self._owner.send(Failed(str(error)))  # before closing the ports, which may now take a while
        finally:
            self._source.stop_listening()
            self._remapper.release()

    def _tend(self) -> None:
        """Raises EOFError when the owner has gone."""
        if self._owner.poll(_WATCH_S):
            self._remapper.table = self._owner.recv()
        with self._lock:
            self._remapper.expire_prefixes()
        if count := len(self._remapper.strikes):
            self._owner.send([self._remapper.strikes.popleft() for _ in range(count)])
        if self._fault:
            raise self._fault

    def _reconnect(self) -> None:
        self._remapper.release(forget=self._target.is_present())
        away: list[Port] = []
        while away := away + [p for p in (self._source, self._target) if p not in away and not self._is_there(p)]:
            self._tend()
            for port in [port for port in away if port.is_present()]:
                with suppress(NachklangError):
                    port.reopen()
                    away.remove(port)
        self._remapper.release()

    def _is_there(self, port: Port) -> bool:
        if not (present := port.is_present()):
            self._owner.send(Lost(f"{port.name}: the MIDI port has gone; waiting for it"))
        return present


def pass_through(owner: Connection, wiring: Wiring, table: TransferTable, resuming: bool) -> None:
    """Runs until the owner closes the connection or dies. The owner may send a new table at any time.

    One that is `resuming` waits for its ports, and ends whatever the process before it left sounding.
    """

    def pause() -> None:
        nonlocal table
        if owner.poll(_WATCH_S * _TENDS_PER_LOOK):
            table = owner.recv()

    # A message must not wait for the collector, for other programs, or long for this thread to give way.
    gc.freeze()
    with suppress(AttributeError, PermissionError):
        os.nice(_NICENESS)
    sys.setswitchinterval(0.0002)
    try:
        _check_apart(wiring)
        if resuming:
            wait_for_port(wiring.midi_in, "input", pause)
            wait_for_port(wiring.midi_out, "output", pause)
        names = whole_name(wiring.midi_in, "input"), whole_name(wiring.midi_out, "output")
        wiring = _check_apart(Wiring(*names, wiring.same_device))
        with closing(Port(wiring.midi_out, "output")) as target, closing(Port(wiring.midi_in, "input")) as source:
            for channel in range(16 if resuming else 0):
                for controller in (SUSTAIN, SOSTENUTO, SOFT, ALL_NOTES_OFF):
                    target.send((CONTROL | channel, controller, 0))
            _Thru(owner, wiring, source, target, table).run()
    except (EOFError, ConnectionError):
        pass
    except Exception as error:
        owner.send(Failed(describe(error)))
