"""Keep a key down until the pedal catches its string, where the sound shows that it did.

The moment at which a key comes up is hard to hear. Put just before a press, it cuts the note off in playback.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.audio.spectra import HOP_S
from nachklang.hearing.networks import Frames
from nachklang.music.keys import LOWEST_PITCH
from nachklang.music.note import Note
from nachklang.music.pedal_curve import DOWN, PedalPoint

_SOUNDING_THRESHOLD = 0.3
_REACH_S = 0.5
_LOOK_AFTER_S = 0.2
_OVERLAP_S = 0.02


class SoundingStrings:
    """Remembers a bit for each key and frame."""

    def __init__(self) -> None:
        self._bits: list[NDArray[np.uint8]] = []

    def add(self, frames: Frames) -> None:
        if frames.sounding is not None:
            self._bits.append(np.packbits(frames.sounding > _SOUNDING_THRESHOLD, axis=1))

    def held_into_pedal(self, notes: Sequence[Note], pedal: Sequence[PedalPoint]) -> tuple[Note, ...]:
        """Take released notes by onset."""
        if not self._bits:
            return tuple(notes)
        bits, (times_s, depths) = np.concatenate(self._bits), np.array([(-1.0, 0.0), *pedal]).T
        # Lifts and presses in turn, from a lift to a press that never comes.
        changes_s = np.append(times_s[np.diff(depths >= DOWN, prepend=True)], np.inf)
        held, struck_again_s = list(notes), dict[int, float]()
        for number, note in reversed(list(enumerate(notes))):
            change = int(np.searchsorted(changes_s, note.release_s or 0, "right"))
            press_s = float(changes_s[change])
            look_s, again_s = press_s + _LOOK_AFTER_S, struck_again_s.get(note.pitch, np.inf)
            if change % 2 and press_s - (note.release_s or 0) < _REACH_S and look_s < again_s:
                frame = min(int(look_s / HOP_S) + contract.HELD_DELAY_FRAMES - 1, len(bits) - 1)
                if np.unpackbits(bits[frame])[note.pitch - LOWEST_PITCH]:
                    held[number] = replace(note, release_s=round(press_s + _OVERLAP_S, 4))
            struck_again_s[note.pitch] = note.onset_s
        return tuple(held)
