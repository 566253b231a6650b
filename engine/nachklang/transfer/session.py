"""Live transfer as the window and the terminal see it."""

import threading
import time
from collections.abc import Sequence
from typing import Literal

from nachklang.system.errors import NachklangError
from nachklang.system.workers import Worker
from nachklang.transfer import thru
from nachklang.transfer.table import Strike, TransferTable

_RETRY_S = 1.0


class ThruSession:
    """Once it has been connected, it outlasts a driver that crashes and a JACK server that is restarted."""

    def __init__(self, table: TransferTable) -> None:
        self._table = table
        self._worker: Worker | None = None
        self._sending = threading.Lock()
        self.wiring: thru.Wiring | None = None
        self.state: Literal["idle", "starting", "connected", "lost", "failed"] = "idle"
        self.status = "Choose a MIDI input and a MIDI output."
        self._retry_at: float | None = None
        self._was_connected = False
        self.note_count = self.compressed_count = 0

    def connect(self, wiring: thru.Wiring) -> None:
        self.close()
        self.wiring, self.state, self.status = wiring, "starting", "Connecting…"
        self._worker = Worker(thru.pass_through, wiring, self._table, False)

    def wait_until_connected(self) -> None:
        while self.state == "starting":
            self.poll(0.05)
        if self.state == "failed":
            raise NachklangError(self.status)

    def check_connected(self) -> None:
        """For a caller that does not wait for a port to come back."""
        if self.state != "connected":
            raise NachklangError(self.status.removesuffix(thru.WAITING))

    def use(self, table: TransferTable) -> None:
        self._table = table
        self._send(table)

    def play(self, message: Sequence[int], unchanged: bool = True) -> None:
        """Send a message of our own to the output. Any thread may call this."""
        if self.state == "connected":
            self._send(thru.Play(message, unchanged))

    def _send(self, command: object) -> None:
        with self._sending:
            if worker := self._worker:
                worker.send(command)

    def poll(self, wait_s: float = 0.0) -> list[Strike]:
        """Return the notes that have passed."""
        strikes: list[Strike] = []
        if self._retry_at is not None and time.perf_counter() > self._retry_at:
            self._worker, self._retry_at = Worker(thru.pass_through, self.wiring, self._table, True), None
        if not self._worker:
            time.sleep(wait_s)
        for report in self._worker.reports(wait_s) if self._worker else ():
            match report:
                case thru.Connected(wiring):
                    self.wiring, self.state, self._was_connected = wiring, "connected", True
                    self.status = f"Connected: {' → '.join(filter(None, (wiring.midi_in, wiring.midi_out)))}"
                case thru.Lost(text):
                    self.state, self.status = "lost", text
                case thru.Failed(text):
                    self._ended(text)
                case _:
                    strikes += report
        if self._worker and self._worker.gone:
            self._ended("the MIDI driver stopped abruptly")
        self.note_count += len(strikes)
        self.compressed_count += sum(strike.compressed for strike in strikes)
        return strikes

    def _ended(self, text: str) -> None:
        if self._worker:
            self._worker.close(wait=False)
            self._worker = None
        if not self._was_connected:
            self.state, self.status = "failed", text
            return
        if self.state != "lost":
            self.state, self.status = "lost", text + thru.WAITING
        self._retry_at = time.perf_counter() + _RETRY_S

    def close(self) -> None:
        self._retry_at, self._was_connected = None, False
        if self._worker:
            self._worker.close()
            self._worker = None
        self.state = "idle"
