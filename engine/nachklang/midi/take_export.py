"""A take as a standard MIDI file."""

from pathlib import Path

from nachklang.midi.messages import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from nachklang.midi.writing import TimedMessage, midi_bytes
from nachklang.music.take import Take
from nachklang.music.take_files import save_take
from nachklang.system.storage import write_atomically


def take_as_midi(take: Take) -> bytes:
    # In one millisecond the releases go first, so that a repeated note is not cut off by its predecessor.
    messages: list[TimedMessage] = []
    for note in take.notes:
        release_s = take.duration_s if note.release_s is None else note.release_s
        messages.append((max(release_s, round(note.onset_s, 3) + 0.0011), (NOTE_OFF, note.pitch, 64)))
    messages += [(time_s, (CONTROL, SUSTAIN, round(depth * 127))) for time_s, depth in ((0.0, 0.0), *take.pedal)]
    messages += [(note.onset_s, (NOTE_ON, note.pitch, note.velocity)) for note in take.notes]
    end_s = max(take.duration_s, *(time_s for time_s, _ in messages))
    if take.pedal and take.pedal[-1][1] > 0:
        messages.append((end_s, (CONTROL, SUSTAIN, 0)))
    return midi_bytes(messages, end_s)


def save_take_and_midi(take: Take, folder: Path, stem: str) -> None:
    save_take(take, folder / f"{stem}.json")
    write_atomically(folder / f"{stem}.mid", take_as_midi(take))
