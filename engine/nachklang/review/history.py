"""The takes that have been reviewed, kept by piece so that a student can see a passage improve."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from nachklang.hearing.opening import OpenedTake
from nachklang.music.take_files import save_take
from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Finding
from nachklang.score.score import Score
from nachklang.system.errors import NachklangError
from nachklang.system.storage import home, read_document, write_document

_VERSION = 1
_SUFFIX = ".review.json"


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a review found. Bars are indices into the score's."""

    title: str
    source: str
    played_at: datetime
    reference: str
    """The name of the teacher's take, if there was one."""
    bars: tuple[int, ...]
    notes_due: int
    notes_right: int
    findings: tuple[tuple[str, int, int], ...]
    """A kind's name, with its first and last bar."""


@dataclass(frozen=True)
class Kept:
    take_path: Path
    summary: Summary


def _digest(values: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(values)).encode()).hexdigest()[:12]


def takes_folder() -> Path:
    return home() / "takes"


def piece_folder(score: Score | None) -> Path:
    """A score is known by its notes, so that a new name or fingering does not lose its takes."""
    if score is None:
        return takes_folder() / "unmatched"
    # What is heard in a teacher's recording may change with the models.
    key = _digest([score.title] if score.performed else sorted((note.bar, note.pitch) for note in score.notes))
    words = "-".join(re.findall(r"[a-z0-9]+", score.title.lower()))[:40]
    return next(takes_folder().glob(f"*-{key}"), takes_folder() / f"{words or 'piece'}-{key}")


def keep_take(opened: OpenedTake, score: Score | None) -> Path:
    """The same playing is kept once, however often it is reviewed."""
    key, folder = _digest((n.pitch, n.onset_s, n.velocity) for n in opened.take.notes), piece_folder(score)
    path = next(folder.glob(f"*-{key}.json"), folder / f"{opened.played_at:%Y-%m-%d-%H%M%S}-{key}.json")
    save_take(opened.take, path)
    return path


def summarise(opened: OpenedTake, comparison: Comparison, findings: Iterable[Finding], reference: str) -> Summary:
    visits, places = comparison.alignment.visits, comparison.alignment.places
    return Summary(
        title=comparison.score.title,
        source=opened.take.source,
        played_at=opened.played_at,
        reference=reference,
        bars=tuple(sorted({visit.bar for visit in visits})),
        notes_due=len(places),
        notes_right=sum(place.played is not None and not place.wrong for place in places),
        findings=tuple((f.kind.name, visits[f.visits[0]].bar, visits[f.visits[-1]].bar) for f in findings),
    )


def save_summary(kept: Kept) -> None:
    fields = asdict(kept.summary) | {"played_at": kept.summary.played_at.isoformat()}
    write_document(kept.take_path.with_suffix(_SUFFIX), "review", _VERSION, fields)


def load_summary(path: Path) -> Summary:
    with read_document(path, "review", _VERSION) as fields:
        return Summary(
            title=str(fields["title"]),
            source=str(fields["source"]),
            played_at=datetime.fromisoformat(fields["played_at"]).astimezone(),
            reference=str(fields["reference"]),
            bars=tuple(map(int, fields["bars"])),
            notes_due=int(fields["notes_due"]),
            notes_right=int(fields["notes_right"]),
            findings=tuple((str(kind), int(first), int(last)) for kind, first, last in fields["findings"]),
        )


def kept_takes(folder: Path) -> tuple[list[Kept], list[str]]:
    """Return a piece's takes from the oldest on, and a line for each that could not be read."""
    kept, trouble = [], []
    for path in sorted(folder.glob(f"*{_SUFFIX}")):
        try:
            kept.append(Kept(path.with_name(path.name.removesuffix(_SUFFIX) + ".json"), load_summary(path)))
        except NachklangError as error:
            trouble.append(str(error))
    return sorted(kept, key=lambda each: each.summary.played_at), trouble
