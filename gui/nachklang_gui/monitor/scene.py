"""The one moment that all the meters draw."""

from dataclasses import dataclass, field

from nachklang.live.following import Following
from nachklang.music.events import Trail
from nachklang.music.note import Note

_RING_S = 3.0


@dataclass
class Scene:
    time_s: float = 0.0
    heard: Trail = field(default_factory=Trail)
    measured: Trail | None = None
    """Only with a MIDI input."""
    roll_s: float = 12.0
    banner: str = ""
    following: Following | None = None
    """Only with a score, or a take to compare with."""

    def wanted(self) -> tuple[str, float | None, float | None]:
        return self.following.wanted() if self.following else ("", None, None)

    def rings_until(self, note: Note) -> float:
        """Return how long a heard note sounds on under the pedal, up to a few seconds past its release."""
        if note.release_s is None:
            return self.time_s
        return min(self.heard.pedal_up_from(note.release_s), note.release_s + _RING_S, self.time_s)
