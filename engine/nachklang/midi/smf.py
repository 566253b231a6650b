"""Read standard MIDI files, noting where each data byte lies, so that a value can be changed and nothing else.

mido and symusic refuse or shorten some valid files, and both would rewrite the rest of a file on saving.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from nachklang.system.errors import NachklangError
from nachklang.system.text import read_bytes

_META, _TEMPO, _METER, _END_OF_TRACK = 0xFF, 0x51, 0x58, 0x2F
_NAMES, _KEY = (0x03, 0x04), 0x59
_SYSEX = (0xF0, 0xF7)
_REAL_TIME = range(0xF8, 0xFF)
_COMMON_LENGTHS = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_LARGEST_BYTES = 20_000_000


class Event(NamedTuple):
    """A channel message. `value` and `value_at` are of its last data byte."""

    tick: int
    status: int
    number: int
    value: int
    value_at: int


@dataclass(frozen=True)
class MidiFile:
    content: bytes
    events: list[Event]
    """In playing order. The tracks of a type 2 file follow one another."""
    division: int
    tempos: list[tuple[int, int]]
    meters: list[tuple[int, int, int]]
    """Each time signature's tick, and its two numbers."""
    keys: list[tuple[int, int]] = field(default_factory=list)
    """Each key signature's tick, and its sharps, or flats if negative."""
    tracks: list[tuple[int, str]] = field(default_factory=list)
    """Where each track's bytes begin, and its name."""

    def timed(self) -> Iterator[tuple[float, Event]]:
        """Yield each event with its time in seconds."""
        tempos = self.tempos[::-1]
        if self.division & 0x8000:
            frames = 256 - (self.division >> 8)
            tick_s, tempos = 1 / ((29.97 if frames == 29 else frames) * (self.division & 0xFF)), []
        else:
            tick_s = 0.5 / self.division
        from_tick, from_s = 0, 0.0
        for event in self.events:
            while tempos and tempos[-1][0] <= event.tick:
                tick, microseconds = tempos.pop()
                from_tick, from_s = tick, from_s + (tick - from_tick) * tick_s
                tick_s = microseconds / 1e6 / self.division
            yield from_s + (event.tick - from_tick) * tick_s, event


def read_midi(path: Path) -> MidiFile:
    try:
        return parse_midi(read_bytes(path, _LARGEST_BYTES))
    except ValueError as error:
        raise NachklangError(f"{path}: {error}") from error


def parse_midi(content: bytes) -> MidiFile:
    """Raises ValueError, in words for the user."""
    at, end = _unwrapped(content)
    if content[at : at + 4] != b"MThd" or end - at < 14:
        raise ValueError("not a MIDI file")
    kind, promised, division = (int.from_bytes(content[at + place : at + place + 2]) for place in (8, 10, 12))
    if not (division & 0xFF if division & 0x8000 else division):
        raise ValueError("the MIDI file's header is damaged: it has no time base")
    events: list[Event] = []
    tempos: list[tuple[int, int]] = []
    meters: list[tuple[int, int, int]] = []
    keys: list[tuple[int, int]] = []
    tracks: list[tuple[int, str]] = []
    last_tick = 0
    while at + 8 <= end:
        name, body = content[at : at + 4], at + 8
        at = body + int.from_bytes(content[at + 4 : body])
        if name == b"MTrk":
            track = _Track(content, body, min(at, end))
            try:
                last_tick = track.read(last_tick if kind == 2 else 0, events, tempos, complete=at <= end)
            except ValueError as error:
                raise ValueError(f"track {len(tracks) + 1} {error} at byte {track.at}") from error
            meters += track.meters
            keys += track.keys
            tracks.append((body, " ".join(dict.fromkeys(track.names[:2]))))
    if len(tracks) < promised:
        raise ValueError(f"the MIDI file is cut short: it has {len(tracks)} of its {promised} tracks")
    events.sort(key=lambda event: event.tick)
    tempos.sort(key=lambda tempo: tempo[0])
    return MidiFile(content, events, division, tempos, meters, sorted(keys), tracks)


def _unwrapped(content: bytes) -> tuple[int, int]:
    """Return where the MIDI lies in a file that may be RIFF."""
    at = 12
    while content[:4] == b"RIFF" and content[8:12] == b"RMID" and at + 8 <= len(content):
        size = int.from_bytes(content[at + 4 : at + 8], "little")
        if content[at : at + 4] == b"data":
            return at + 8, min(at + 8 + size, len(content))
        at += 8 + size + size % 2
    return 0, len(content)


def _text(body: bytes) -> str:
    try:
        text = body.decode()
    except UnicodeDecodeError:
        text = body.decode("cp1252", errors="replace")
    return "".join(letter for letter in text if letter.isprintable()).strip()


class _Track:
    def __init__(self, content: bytes, start: int, end: int) -> None:
        self._content, self.at, self._end = content, start, end
        self.meters: list[tuple[int, int, int]] = []
        self.keys: list[tuple[int, int]] = []
        self.names: list[str] = []

    def _take(self, count: int) -> bytes:
        if self.at + count > self._end:
            raise ValueError("is cut short")
        self.at += count
        return self._content[self.at - count : self.at]

    def _quantity(self) -> int:
        value = 0
        for _ in range(4):
            (byte,) = self._take(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise ValueError("has a number that is too long")

    def _data(self) -> int:
        """A recorder may have let a clock byte into the message, or written a value above 127."""
        while (byte := self._take(1)[0]) in _REAL_TIME:
            pass
        return min(byte, 127)

    def read(self, tick: int, events: list[Event], tempos: list[tuple[int, int]], *, complete: bool) -> int:
        """Add the track's events and tempos, and return its last tick."""
        # Running status outlives meta events and SysEx here, as it does in real files.
        running = 0
        while self.at < self._end or not complete:
            tick += self._quantity()
            (status,) = self._take(1)
            if status == _META:
                (kind,), body = self._take(1), self._take(self._quantity())
                if kind == _END_OF_TRACK:
                    break
                if kind == _TEMPO and len(body) == 3:
                    tempos.append((tick, int.from_bytes(body)))
                elif kind == _METER and len(body) >= 2 and body[0] and body[1] <= 6:
                    self.meters.append((tick, body[0], 2 ** body[1]))
                elif kind == _KEY and body and abs(sharps := int.from_bytes(body[:1], signed=True)) <= 7:
                    self.keys.append((tick, sharps))
                elif kind in _NAMES:
                    self.names.append(_text(body[:200]))
            elif status >= 0xF0:
                self._take(self._quantity() if status in _SYSEX else _COMMON_LENGTHS.get(status, 0))
            else:
                if status >= 0x80:
                    running = status
                elif running:
                    self.at -= 1
                else:
                    raise ValueError("has data without a status")
                number = self._data()
                value = number if 0xC0 <= running < 0xE0 else self._data()
                events.append(Event(tick, running, number, value, self.at - 1))
        return tick
