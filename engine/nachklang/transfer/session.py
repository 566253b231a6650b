"""Live transfer as the window and the terminal see it."""

from typing import Literal

from nachklang.errors import NachklangError
from nachklang.transfer import thru
from nachklang.transfer.stream import Strike
from nachklang.transfer.table import TransferTable
from nachklang.workers import Worker


class ThruSession:
    def __init__(self, table: TransferTable) -> None:
        self._table = table
        self._worker: Worker | None = None
        self.wiring: thru.Wiring | None = None
        self.state: Literal["idle", "starting", "connected", "lost", "failed"] = "idle"
        self.status = "Choose a MIDI input and a MIDI output."
        self.note_count = self.compressed_count = 0

    def connect(self, wiring: thru.Wiring) -> None:
        self.close()
        self.wiring, self.state, self.status = wiring, "starting", "Connecting…"
        self._worker = Worker(thru.pass_through, wiring, self._table)

    def wait_until_connected(self) -> None:
        while self.state == "starting":
            self.poll(0.05)
        if self.state == "failed":
            raise NachklangError(self.status)

    def use(self, table: TransferTable) -> None:
        self._table = table
        if self._worker:
            self._worker.send(table)

    def poll(self, wait_s: float = 0.0) -> list[Strike]:
        """Return the notes that have passed."""
        strikes: list[Strike] = []
        for report in self._worker.reports(wait_s) if self._worker else ():
            match report:
                case thru.Connected(wiring):
                    self.wiring, self.state = wiring, "connected"
                    self.status = f"Connected: {wiring.midi_in} → {wiring.midi_out}"
                case thru.Lost(text):
                    self.state, self.status = "lost", text
                case thru.Failed(text):
                    self.state, self.status = "failed", text
                case _:
                    strikes += report
        if self._worker and self._worker.gone:
            self.close()
            if self.state != "failed":
                self.state, self.status = "failed", "the MIDI driver stopped abruptly"
        self.note_count += len(strikes)
        self.compressed_count += sum(strike.compressed for strike in strikes)
        return strikes

    def close(self) -> None:
        if self._worker:
            self._worker.close()
            self._worker = None
