"""What the plugin and its backend say to each other, over the backend's standard input and output.

A message is two little-endian 32-bit lengths, a JSON object of the first length, and bytes of the second. Every object
has a "kind". All but "hello" and "pianos" have the "id" of an instance. A place counts samples from a stream's start.

From the plugin:
    open    stream, sample_rate, piano,   start listening afresh; answered by "opened"
            origin_s                      the stream's start on the plugin's clock, if it will ask to refine
    audio   gain_db; stereo float32       answered by a "heard" for each 20 ms that it completes
    refine  ends                          judge the pedal again since the last that "ends"; answered by "refined"
    table   source, target, match         answered by "table"
    pianos                                answered by "pianos"
    window  track                         show the full window on this instance's sound
    close                                 the instance has gone

From the backend:
    hello   protocol, version             the models are loaded
    opened  stream, due, refines          "due" is the place at which the next "heard" can be given
    heard   stream, at, due, pedal, pedal_age_s, loudness_sone, dynamic, releases: [pitch, age_s],
            strikes: [pitch, age_s, velocity, dynamic]
    refined from_s, step_s; values of CC64, a byte for each step on the plugin's clock
    table   source, target, match; the packed table, or no bytes if it cannot be built
    pianos  names
    notice  text                          a line for the user

The first plugin sends no "origin_s" and never asks to refine, and the first backend leaves out "refines". Each works
with the other's successors, so the protocol's number has stayed.
"""

import json
import struct
import threading
from typing import Any, BinaryIO

PROTOCOL = 1
_LENGTHS = struct.Struct("<II")

Fields = dict[str, Any]


class Channel:
    """One thread may receive, and any may send."""

    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._sending = threading.Lock()

    def receive(self) -> tuple[Fields, bytes]:
        """Raises EOFError when the other side has gone."""
        text_size, data_size = _LENGTHS.unpack(self._read(_LENGTHS.size))
        return json.loads(self._read(text_size)), self._read(data_size)

    def send(self, kind: str, data: bytes = b"", **fields: object) -> None:
        text = json.dumps({"kind": kind, **fields}, ensure_ascii=False).encode(errors="replace")
        with self._sending:
            self._outgoing.write(_LENGTHS.pack(len(text), len(data)) + text + data)
            self._outgoing.flush()

    def _read(self, size: int) -> bytes:
        data = self._incoming.read(size)
        if len(data) < size:
            raise EOFError
        return data
