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
        end_s, pedal = min(note.release_s + _RING_S, self.time_s), self.heard.pedal
        for place in range(self.heard.pedal_index(note.release_s), len(pedal)):
            time_s, depth = pedal[place]
            if depth < 0.5 or time_s > end_s:
                return min(max(time_s, note.release_s), end_s)
        return end_s if pedal else note.release_s
