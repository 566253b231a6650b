"""What is written. Places are in quarter notes from the beginning, with each repeated passage counted once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Hand = Literal["left", "right"]
MOST_BARS = 50_000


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
    tremolo: bool = False
    """One of two notes or chords that alternate."""
    accented: bool = False
    staccato: bool = False
    velocity: int | None = None
    """What a MIDI file gives, if its velocities vary."""
    with_previous: bool = False
    """Of a grace note: it forms a chord with the one before, where otherwise it would follow it."""
    other_ids: tuple[str, ...] = ()
    """The other heads of this strike: those tied to it, and the same key in another voice."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Bar:
    name: str
    """Its number as printed."""
    start_q: float
    end_q: float
    beat_q: float = 1.0


def beat_of(beats: float, unit: float) -> float:
    """Return the quarters in a beat of a time signature. In 6/8 and its kin the beat is dotted."""
    return 4 / unit * (3 if beats > 3 and beats % 3 == 0 else 1)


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
    tempos: tuple[tuple[float, float], ...] = ((0.0, 0.6),)
    """Pairs of a place and the seconds that a quarter lasts from there on. The first is at 0."""
    pedal_depths: tuple[tuple[float, float], ...] = ()
    """Pairs of a place and the depth from there on, where a performance gives more than `pedal_marks`."""
    performed: bool = False
    """Whether this is somebody's playing. Then a quarter is a second, and the bars are named by the clock."""

    def seconds(self, places_q: ArrayLike) -> NDArray[np.float64]:
        """Return when places would come at the written tempo, with no repeat taken."""
        starts_q, quarters_s = np.array(self.tempos).T
        starts_s = np.append(0.0, np.cumsum(np.diff(starts_q) * quarters_s[:-1]))
        places = np.asarray(places_q, dtype=np.float64)
        tempo = np.maximum(np.searchsorted(starts_q, places, "right") - 1, 0)
        return np.asarray(starts_s[tempo] + (places - starts_q[tempo]) * quarters_s[tempo])
