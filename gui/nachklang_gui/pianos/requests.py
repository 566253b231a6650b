"""What the Pianos page can be asked for. This file loads no Qt."""

from dataclasses import dataclass
from pathlib import Path

from nachklang.calibration.ear.trial import ListeningTest
from nachklang.pianos.profile import Profile
from nachklang.transfer.session import ThruSession


@dataclass(frozen=True)
class AddPiano:
    pass


@dataclass(frozen=True)
class ShowPiano:
    piano: str
    """A name, or a profile's path."""


@dataclass(frozen=True)
class LearnFromPlaying:
    name: str | None = None
    base: Profile | None = None
    channel: int | None = None


@dataclass(frozen=True)
class TakeListeningTest:
    test: ListeningTest
    path: Path
    session: ThruSession
    """Connected to the piano that plays the tones."""
