"""Notes and pedal as the piano itself reports them."""

from collections.abc import Sequence
from dataclasses import replace

from nachklang.midi import messages
from nachklang.music.events import Events
from nachklang.music.keys import PITCHES
from nachklang.music.note import Note
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.profile import Profile


class KeyboardReader:
    """Levels and sones are what the profile gives for each velocity."""

    def __init__(self, piano: Profile | None) -> None:
        self._piano = piano or reference_piano()
        self._held: dict[int, Note] = {}
        self._overlapped: dict[int, Note] = {}
        """Notes that were struck before the last one on their key was released, so that two releases may follow."""
        self._half_pedal_channels: set[int] = set()

    def read(self, message: Sequence[int], time_s: float, into: Events) -> None:
        if len(message) != 3 or message[0] & 0x0F == messages.DRUM_CHANNEL or max(message[1:]) > 127:
            return
        kind, number, value, time_s = message[0] & 0xF0, message[1], message[2], round(time_s, 4)
        if kind == messages.CONTROL and number == messages.SUSTAIN:
            self._pedal(message[0] & 0x0F, value, time_s, into)
        elif kind == messages.CONTROL and number == messages.RESET_CONTROLLERS:
            self._pedal(message[0] & 0x0F, 0, time_s, into)
        elif kind == messages.CONTROL and (number >= messages.ALL_NOTES_OFF or number == messages.ALL_SOUND_OFF):
            self.release_all(time_s, into)
        elif kind in (messages.NOTE_ON, messages.NOTE_OFF) and number in PITCHES:
            if kind == messages.NOTE_ON and value:
                self._strike(number, value, time_s, into)
            elif number in self._held:
                self._release(number, time_s, into)
            elif note := self._overlapped.pop(number, None):
                into.released.append(replace(note, release_s=max(time_s, note.onset_s)))

    def _pedal(self, channel: int, value: int, time_s: float, into: Events) -> None:
        """A Disklavier may send its pedal twice: as a switch on one channel, and continuously on another."""
        if 0 < value < 127:
            self._half_pedal_channels.add(channel)
        if channel in self._half_pedal_channels or not self._half_pedal_channels:
            into.pedal.append((time_s, round(value / 127, 4)))

    def _strike(self, pitch: int, velocity: int, time_s: float, into: Events) -> None:
        level_db, sones = round(self._piano.level_of(pitch, velocity), 2), self._piano.loudness_of(pitch, velocity)
        note = Note(pitch=pitch, onset_s=time_s, velocity=velocity, level_db=level_db, loudness_sone=sones)
        self._overlapped.pop(pitch, None)
        if pitch in self._held:
            self._overlapped[pitch] = note
        self._release(pitch, time_s, into)
        self._held[pitch] = note
        into.notes.append(note)

    def release_all(self, time_s: float, into: Events) -> None:
        self._overlapped.clear()
        for pitch in list(self._held):
            self._release(pitch, time_s, into)

    def _release(self, pitch: int, time_s: float, into: Events) -> None:
        if note := self._held.pop(pitch, None):
            into.released.append(replace(note, release_s=max(time_s, note.onset_s)))
