"""Write timed messages as a standard MIDI file, to the millisecond."""

import io
from collections.abc import Iterable

import mido

TimedMessage = tuple[float, tuple[int, ...]]
_TICKS_PER_BEAT = 500
_TICKS_PER_S = 1000


def midi_bytes(messages: Iterable[TimedMessage], end_s: float = 0.0) -> bytes:
    """Messages in the same millisecond keep their order."""
    track, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500_000)]), 0
    for tick, data in sorted(((round(time_s * _TICKS_PER_S), data) for time_s, data in messages), key=lambda m: m[0]):
        track.append(mido.Message.from_bytes(data, time=tick - now))
        now = tick
    track.append(mido.MetaMessage("end_of_track", time=max(round(end_s * _TICKS_PER_S) - now, 0)))
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=content)
    return content.getvalue()
