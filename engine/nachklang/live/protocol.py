"""What the listening process and its owner say to each other."""

from dataclasses import dataclass
from pathlib import Path

from nachklang.audio.feed import Feed
from nachklang.audio.meter import InputLevel
from nachklang.music.events import Events
from nachklang.pianos.profile import Profile


@dataclass(frozen=True, kw_only=True)
class Setup:
    source: Path | str | None = None
    """A recording, a device's name, or the default device."""
    channel: int | None = None
    midi_in: str | None = None
    piano: Profile | None = None
    gain_db: float = 0.0
    audible: bool = True
    """Whether a recording is also played aloud."""
    feed: Feed | None = None
    """Sound from another program, which is heard when `source` is its name."""


@dataclass(frozen=True)
class Pause:
    paused: bool


@dataclass(frozen=True)
class SetGain:
    gain_db: float


@dataclass(frozen=True)
class Record:
    folder: Path | None
    """None stops the recording."""


@dataclass(frozen=True)
class Stop:
    pass


@dataclass(frozen=True)
class Opened:
    name: str
    channel_count: int
    duration_s: float | None
    midi_in: str | None


@dataclass(frozen=True)
class Tick:
    time_s: float
    level: InputLevel
    dropouts: int
    clipped_samples: int
    """Both counts are of what is new in this tick."""
    heard: Events
    measured: Events


@dataclass(frozen=True)
class RecordingBegan:
    path: Path
    time_s: float


@dataclass(frozen=True)
class RecordingEnded:
    trouble: str | None = None


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Ended:
    trouble: str | None = None


Command = Pause | SetGain | Record | Stop
Report = Opened | Tick | RecordingBegan | RecordingEnded | Notice | Ended
