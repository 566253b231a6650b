"""One strike of a key."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Note:
    pitch: int
    onset_s: float
    velocity: int
    level_db: float
    """The A-weighted fast maximum that the note would have alone, in dB relative to full scale."""
    loudness_sone: float
    release_s: float | None = None
    """When the key came up, or None while it is down. Under the pedal the string sounds on after this."""
    confidence: float | None = None
    """How sure the hearing is that this key was struck, from 0 to 1, whatever a score says. MIDI has none."""
