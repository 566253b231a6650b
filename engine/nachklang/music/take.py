"""The take itself."""

from collections.abc import Iterable
from dataclasses import dataclass

from nachklang.music.note import Note
from nachklang.music.pedal_curve import PedalPoint


@dataclass(frozen=True, kw_only=True)
class Take:
    source: str
    """The name of the file that it came from."""
    duration_s: float
    notes: tuple[Note, ...]
    """By onset, each with its release."""
    pedal: tuple[PedalPoint, ...]
    """Pairs of a time in seconds and the depth from then on. Before the first, the pedal is up."""
    piano: str | None = None
    """The profile behind the velocities and sones. With none, the dynamics are relative."""
    measured: bool = False
    """Whether the piano itself reported this over MIDI. Otherwise it was estimated from the sound."""
    clipped_samples: int = 0
    dropouts: int = 0
    faint_notes: tuple[Note, ...] = ()
    """Strikes that were heard too doubtfully to count, by onset. Where a score has one, it was probably played."""
    damage: str | None = None
    """A sentence for the user, if only part of the recording could be read."""


def in_order(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(sorted(notes, key=lambda note: (note.onset_s, note.pitch)))
