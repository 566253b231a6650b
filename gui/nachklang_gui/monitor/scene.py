"""The one moment that all the meters draw."""

from dataclasses import dataclass, field

from nachklang.notes.note import Note
from nachklang.takes.events import Trail

_RING_S = 3.0


@dataclass
class Scene:
    time_s: float = 0.0
    heard: Trail = field(default_factory=Trail)
    measured: Trail | None = None
    """Only with a MIDI input."""
    roll_s: float = 12.0
    banner: str = ""

    def rings_until(self, note: Note) -> float:
        """Return how long a heard note sounds on under the pedal, up to a few seconds past its release."""
        if note.release_s is None:
            return self.time_s
        return min(self.heard.pedal_up_from(note.release_s), note.release_s + _RING_S, self.time_s)
