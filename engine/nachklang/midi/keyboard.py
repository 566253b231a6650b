"""Notes and pedal as the piano itself reports them."""

from collections.abc import Sequence
from dataclasses import replace

from nachklang.keys import PITCHES
from nachklang.midi import messages
from nachklang.notes.note import Note
from nachklang.profiles.builtin import reference_piano
from nachklang.profiles.profile import Profile
from nachklang.takes.events import Events


class KeyboardReader:
    """Levels and sones are what the profile gives for each velocity."""

    def __init__(self, piano: Profile | None) -> None:
        self._piano = piano or reference_piano()
        self._held: dict[int, Note] = {}

    def read(self, message: Sequence[int], time_s: float, into: Events) -> None:
        if len(message) != 3 or message[0] & 0x0F == messages.DRUM_CHANNEL or max(message[1:]) > 127:
            return
        kind, number, value, time_s = message[0] & 0xF0, message[1], message[2], round(time_s, 4)
        if kind == messages.CONTROL and number == messages.SUSTAIN:
            into.pedal.append((time_s, round(value / 127, 4)))
        elif kind == messages.CONTROL and number in (messages.ALL_NOTES_OFF, messages.ALL_SOUND_OFF):
            self.release_all(time_s, into)
        elif kind in (messages.NOTE_ON, messages.NOTE_OFF) and number in PITCHES:
            self._release(number, time_s, into)
            if kind == messages.NOTE_ON and value:
                level_db, sones = round(self._piano.level_of(number, value), 2), self._piano.loudness_of(number, value)
                note = Note(pitch=number, onset_s=time_s, velocity=value, level_db=level_db, loudness_sone=sones)
                self._held[number] = note
                into.notes.append(note)

    def release_all(self, time_s: float, into: Events) -> None:
        for pitch in list(self._held):
            self._release(pitch, time_s, into)

    def _release(self, pitch: int, time_s: float, into: Events) -> None:
        if note := self._held.pop(pitch, None):
            into.released.append(replace(note, release_s=max(time_s, note.onset_s)))
