"""Transfer messages as they arrive."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from nachklang.midi.messages import CONTROL, VELOCITY_PREFIX
from nachklang.midi.sounding import Sounding
from nachklang.transfer.remap import is_note, is_prefix, is_strike, remap
from nachklang.transfer.table import TransferTable


class Strike(NamedTuple):
    pitch: int
    velocity_in: int
    velocity_out: int
    compressed: bool


class Remapper:
    """A CC88 prefix is held until its note comes, since its new value depends on the note."""

    def __init__(self, table: TransferTable, send: Callable[[Sequence[int]], None]) -> None:
        self.table = table
        self.strikes: deque[Strike] = deque(maxlen=100_000)
        self._send = send
        self._sounding = Sounding()
        self._prefixes: dict[int, int] = {}
        self._waited: set[int] = set()

    def receive(self, message: Sequence[int]) -> None:
        if len(message) == 3 and message[0] < 0xF0 and message[1] < 128 and message[2] < 128:
            status, number, value = message
            channel, table = status & 0x0F, self.table
            if is_prefix(status, number):
                self._flush(channel)
                self._prefixes[channel] = value
                return
            prefix = self._prefixes.pop(channel, None) if is_note(status) else None
            mapped, prefix = remap(table, status, number, value, prefix)
            if prefix is not None:
                self._waited.discard(channel)
                self._send((CONTROL | channel, VELOCITY_PREFIX, prefix))
            if is_strike(status, value):
                self.strikes.append(Strike(number, value, mapped, bool(table.compressed[number, value])))
            message = (status, number, mapped)
        self._send(message)
        self._sounding.follow(message)

    def expire_prefixes(self) -> None:
        """Call this now and then. A prefix that has waited since the last call is sent as it is."""
        for channel in list(self._waited):
            self._flush(channel)
        self._waited = set(self._prefixes)

    def release(self, *, forget: bool = True) -> None:
        """End every note and pedal. Without `forget` they can be ended again, for a piano that did not hear it."""
        for channel in list(self._prefixes):
            self._flush(channel)
        for message in self._sounding.releases():
            self._send(message)
        if forget:
            self._sounding = Sounding()

    def _flush(self, channel: int) -> None:
        self._waited.discard(channel)
        if (prefix := self._prefixes.pop(channel, None)) is not None:
            self._send((CONTROL | channel, VELOCITY_PREFIX, prefix))
