"""A review's notes and pedal segments, as CSV and as MIDI."""

import csv
import io
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from nachklang.midi.take_export import take_as_midi
from nachklang.music.keys import pitch_name
from nachklang.music.note import Note
from nachklang.pianos.loudness.dynamics import dynamic_mark
from nachklang.review.preparing import Review

_NOTE_COLUMNS = (
    "take", "bar", "hand", "verdict", "pitch", "name", "onset_s", "release_s", "velocity", "level_db", "loudness_sone",
    "dynamic",
)  # fmt: skip
_PEDAL_COLUMNS = ("take", "bar", "start_s", "end_s", "mean_depth", "spread", "depth", "timing")
Row = Sequence[object]


def exports(review: Review) -> dict[str, bytes]:
    """Return each file's name and content. In the MIDI file each pedal segment is one step, at its mean depth."""
    stem, segments = review.student.path.stem, review.segments
    steps = tuple(point for each in segments for point in ((each.start_s, each.mean_depth), (each.end_s, 0.0)))
    return {
        f"{stem}.notes.csv": _table(_NOTE_COLUMNS, _note_rows(review)),
        f"{stem}.pedal.csv": _table(_PEDAL_COLUMNS, _pedal_rows(review)),
        f"{stem}.segments.mid": take_as_midi(replace(review.student.take, pedal=steps)),
    }


def _table(columns: Row, rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([columns, *([_cell(value) for value in row] for row in rows)])
    # Excel reads UTF-8 only after a byte-order mark.
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _cell(value: object) -> object:
    """A spreadsheet would run a name that begins like a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return round(value, 4) if isinstance(value, float) else value


def _bars_at(review: Review, times_s: Iterable[float]) -> list[str]:
    if not (comparison := review.comparison) or comparison.score.performed:
        return ["" for _ in times_s]
    starts_s = [visit.start_s for visit in comparison.alignment.visits]
    return [comparison.bar_name(max(bisect_right(starts_s, time_s) - 1, 0)) for time_s in times_s]


def _note_rows(review: Review) -> Iterator[Row]:
    take, comparison = review.student.take, review.comparison
    bars = _bars_at(review, (note.onset_s for note in take.notes))
    about = [[bar, "", "ornament" if comparison else ""] for bar in bars]
    rows: list[tuple[float, list[object]]] = []
    if comparison:
        for index in comparison.alignment.extra:
            about[index][2] = "extra"
        for place, note in zip(comparison.alignment.places, comparison.written, strict=True):
            bar = "" if comparison.score.performed else comparison.bar_name(place.visit)
            if place.played is not None:
                about[place.played] = [bar, note.hand, "wrong" if place.wrong else "right"]
            else:
                missed = [bar, note.hand, "missed", note.pitch, pitch_name(note.pitch), place.time_s, *[""] * 5]
                rows.append((place.time_s, missed))
    rows += [(note.onset_s, [*words, *_figures(note)]) for note, words in zip(take.notes, about, strict=True)]
    return ([take.source, *row] for _, row in sorted(rows, key=lambda pair: pair[0]))


def _figures(note: Note) -> Row:
    loudness = note.velocity, note.level_db, note.loudness_sone, dynamic_mark(note.loudness_sone)
    return note.pitch, pitch_name(note.pitch), note.onset_s, note.release_s, *loudness


def _pedal_rows(review: Review) -> Iterator[Row]:
    for each, bar in zip(review.segments, _bars_at(review, (each.start_s for each in review.segments)), strict=True):
        figures = each.start_s, each.end_s, each.mean_depth, each.spread
        yield review.student.take.source, bar, *figures, each.depth, each.timing
