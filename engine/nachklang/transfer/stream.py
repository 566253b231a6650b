"""Transfer messages as they arrive."""

import time
from collections import deque
from collections.abc import Callable, Sequence

from nachklang.midi.messages import CONTROL, VELOCITY_PREFIX
from nachklang.midi.sounding import Sounding
from nachklang.transfer.remap import is_note, is_prefix, is_strike, prefix_wait_s, remap
from nachklang.transfer.table import Strike, TransferTable


class Remapper:
    """A CC88 is held for a moment. If it turns out to be a prefix, its new value depends on its note."""

    def __init__(
        self,
        table: TransferTable,
        send: Callable[[Sequence[int]], None],
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.table = table
        self.strikes: deque[Strike] = deque(maxlen=100_000)
        self._send, self._clock = send, clock
        self._sounding = Sounding()
        self._held: dict[int, tuple[int, float]] = {}
        """By channel, a CC88's value and the time until which it may be a prefix."""

    def receive(self, message: Sequence[int], table: TransferTable | None = None) -> None:
        """A `table` is used for this message alone."""
        self.expire_prefixes()
        if len(message) == 3 and message[0] < 0xF0 and message[1] < 128 and message[2] < 128:
            status, number, value = message
            channel, table = status & 0x0F, table or self.table
            if is_prefix(status, number):
                self._flush(channel)
                self._held[channel] = value, self._clock() + prefix_wait_s(value)
                return
            prefix = self._held.pop(channel)[0] if is_note(status) and channel in self._held else None
            mapped, prefix = remap(table, status, number, value, prefix)
            if prefix is not None:
                self._send((CONTROL | channel, VELOCITY_PREFIX, prefix))
            if is_strike(status, value):
                self.strikes.append(table.strike(number, value, mapped))
            message = (status, number, mapped)
        self._send(message)
        self._sounding.follow(message)

    def expire_prefixes(self) -> None:
        """Call this now and then. A CC88 that no note has followed is sent as it is."""
        for channel, (_, until_s) in list(self._held.items()):
            if self._clock() > until_s + 1e-9:
                self._flush(channel)

    def release(self, *, forget: bool = True) -> None:
        """End every note and pedal. Without `forget` they can be ended again, for a piano that did not hear it."""
        for channel in list(self._held):
            self._flush(channel)
        for message in self._sounding.releases():
            self._send(message)
        if forget:
            self._sounding = Sounding()

    def _flush(self, channel: int) -> None:
        if held := self._held.pop(channel, None):
            self._send((CONTROL | channel, VELOCITY_PREFIX, held[0]))
