"""A take as a standard MIDI file."""

import io
from pathlib import Path

import mido

from nachklang.midi.messages import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from nachklang.storage import write_atomically
from nachklang.takes.files import save_take
from nachklang.takes.take import Take

_TICKS_PER_BEAT = 500
_TICKS_PER_S = 1000


def take_as_midi(take: Take) -> bytes:
    def tick(time_s: float) -> int:
        return round(time_s * _TICKS_PER_S)

    # At one tick the releases go first, so that a repeated note is not cut off by its predecessor.
    events = [(0, 1, (CONTROL, SUSTAIN, 0))]
    events += [(tick(time_s), 1, (CONTROL, SUSTAIN, round(depth * 127))) for time_s, depth in take.pedal]
    for note in take.notes:
        release_s = take.duration_s if note.release_s is None else note.release_s
        events.append((tick(note.onset_s), 2, (NOTE_ON, note.pitch, note.velocity)))
        events.append((max(tick(release_s), tick(note.onset_s) + 1), 0, (NOTE_OFF, note.pitch, 64)))
    end = max(tick(take.duration_s), *(at for at, _, _ in events))
    if take.pedal and take.pedal[-1][1] > 0:
        events.append((end, 3, (CONTROL, SUSTAIN, 0)))
    track, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500_000)]), 0
    for at, _, data in sorted(events, key=lambda event: event[:2]):
        track.append(mido.Message.from_bytes(data, time=at - now))
        now = at
    track.append(mido.MetaMessage("end_of_track", time=end - now))
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=content)
    return content.getvalue()


def save_take_and_midi(take: Take, folder: Path, stem: str) -> None:
    save_take(take, folder / f"{stem}.json")
    write_atomically(folder / f"{stem}.mid", take_as_midi(take))
