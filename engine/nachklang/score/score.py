"""What is written. Places are in quarter notes from the beginning, with each repeated passage counted once."""

from dataclasses import dataclass
from typing import Literal

Hand = Literal["left", "right"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ScoreNote:
    """One strike of a key: tied notes are one note."""

    id: str
    """The `id` of its first <note> in `Score.musicxml`."""
    pitch: int
    onset_q: float
    duration_q: float
    bar: int
    """An index into `Score.bars`."""
    hand: Hand
    voice: int
    grace: bool = False
    ornamented: bool = False
    """With a trill, turn, mordent or tremolo, so that notes around it are no mistake."""
    accented: bool = False
    staccato: bool = False
    velocity: int | None = None
    """What a MIDI file gives, if its velocities vary."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Bar:
    name: str
    """Its number as printed."""
    start_q: float
    end_q: float
    beat_q: float = 1.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Dynamic:
    """A level such as "p" or "ff", or a "crescendo" or "diminuendo" that lasts until `end_q`."""

    kind: str
    start_q: float
    end_q: float


@dataclass(frozen=True, kw_only=True)
class Score:
    title: str
    notes: tuple[ScoreNote, ...]
    """By onset."""
    bars: tuple[Bar, ...]
    dynamics: tuple[Dynamic, ...] = ()
    pedal_marks: tuple[tuple[float, float], ...] = ()
    """Where the pedal goes down and comes up."""
    jumps: tuple[tuple[int, int], ...] = ()
    """Repeats, endings and da capos: after the first bar of a pair, the second may follow."""
    musicxml: str | None = None
    """For engraving, with an `id` on every note. A score read from MIDI has none."""
