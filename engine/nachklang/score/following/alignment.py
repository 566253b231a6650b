"""Which played note is which written one."""

from dataclasses import dataclass

from nachklang.system.errors import NachklangError


class WrongPieceError(NachklangError):
    """The notes are not those of the score. Its message names no file: the caller puts both names before it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Place:
    """A written note that the player came to. A repeat or a restart comes to the same note again."""

    written: int
    """An index into the score's notes."""
    played: int | None
    """An index into the take's notes, or None if it was missed."""
    time_s: float
    """When it was played, or when it was due."""
    release_s: float
    """When its written length ends."""
    visit: int
    """An index into `Alignment.visits`."""
    wrong: bool = False
    """Whether `played` is a neighbouring key, struck in its place."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Visit:
    """One time through one bar."""

    bar: int
    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class Alignment:
    places: tuple[Place, ...]
    """In the order of playing. The bars before a late start, and those left out, have none."""
    extra: tuple[int, ...]
    """The take's notes that have no place, and are no ornament."""
    visits: tuple[Visit, ...]
