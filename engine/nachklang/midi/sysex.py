"""Join a System Exclusive message that arrives in pieces."""

from collections.abc import Callable

_START, _END, _FIRST_REAL_TIME = 0xF0, 0xF7, 0xF8
_LARGEST_BYTES = 4_000_000


class SysexJoiner:
    """Windows hands over a long message a buffer at a time, and no port will send a piece that lacks its start."""

    def __init__(self, receive: Callable[[list[int]], None]) -> None:
        self._receive = receive
        self._pieces: list[int] = []

    def add(self, message: list[int]) -> None:
        if not message:
            return
        if message[0] >= _FIRST_REAL_TIME:
            self._receive(message)
            return
        continues = message[0] < 0x80 or message[0] == _END
        if continues and not 0 < len(self._pieces) < _LARGEST_BYTES:
            return
        if continues:
            self._pieces += message
        else:
            self._pieces = message  # any other status byte ends a message that was left unfinished
        if self._pieces[0] != _START or self._pieces[-1] == _END:
            whole, self._pieces = self._pieces, []
            self._receive(whole)
