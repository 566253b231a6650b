"""Write timed messages as a standard MIDI file, to the millisecond.

mido would need an object for each message, which for an hour's pedalling is 100 MB and ten seconds.
"""

import struct
from collections.abc import Iterable

TimedMessage = tuple[float, tuple[int, ...]]
_TICKS_PER_BEAT = 500
_TICKS_PER_S = 1000
_TWO_BEATS_A_SECOND = b"\x00\xff\x51\x03" + (500_000).to_bytes(3)
_END_OF_TRACK = b"\xff\x2f\x00"


def _quantity(value: int) -> bytes:
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))


def _tick(time_s: float) -> int:
    return max(round(time_s * _TICKS_PER_S), 0)


def midi_bytes(messages: Iterable[TimedMessage], end_s: float = 0.0) -> bytes:
    """Messages in the same millisecond keep their order."""
    track, now = bytearray(_TWO_BEATS_A_SECOND), 0
    for time_s, data in sorted(messages, key=lambda message: _tick(message[0])):
        track += _quantity(_tick(time_s) - now) + bytes(data)
        now = _tick(time_s)
    track += _quantity(max(_tick(end_s) - now, 0)) + _END_OF_TRACK
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, _TICKS_PER_BEAT, b"MTrk", len(track)) + track
