"""One thing to work on."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Kind:
    name: str
    """Kept with each take, so it never changes."""
    title: str
    observation: str
    """Follows the name of the bars."""
    contrast: str
    """Added when there is a teacher's take."""
    advice: str


@dataclass(frozen=True)
class Fault:
    kind: Kind
    places: tuple[int, ...]
    weight: float
    """1 is just past the analyser's error."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    kind: Kind
    text: str
    visits: range
    places: tuple[int, ...]
