"""What the page's script draws, as plain lists."""

from typing import Any

import numpy as np

from nachklang.pianos.loudness.dynamics import COLOURS, MARKS, dynamic_position
from nachklang.review.comparison import Comparison
from nachklang.review.played_notes import Array, PlayedNotes
from nachklang.review.preparing import Review


def page_data(review: Review) -> dict[str, Any]:
    take, comparison = review.student.take, review.comparison
    notes = [
        [n.onset_s, n.release_s or take.duration_s, n.pitch, round(dynamic_position(n.loudness_sone), 2), n.velocity]
        for n in take.notes
    ]
    return {
        "duration": take.duration_s,
        "measured": take.measured,
        "marks": MARKS,
        "colours": COLOURS,
        "notes": notes,
        "pedal": take.pedal,
        "segments": [[round(s.start_s, 2), round(s.end_s, 2), s.depth, s.timing] for s in review.segments],
        "findings": [{"first": f.visits[0], "last": f.visits[-1], "places": f.places} for f in review.findings],
        **(_compared(comparison) if comparison else {"places": [], "visits": [], "extra": [], "barred": False}),
    }


def _rounded(values: Array, digits: int = 3) -> list[float | None]:
    return [None if value != value else value for value in values.round(digits).tolist()]


def _compared(comparison: Comparison) -> dict[str, Any]:
    alignment, model = comparison.alignment, comparison.model
    levels = [_bar_levels(comparison, player) for player in comparison.players]
    shifted = bool(model and not (model.take.measured and comparison.own.take.measured))
    if shifted and (both := np.isfinite(levels[0] + levels[1])).any():
        levels[1] += (levels[0] - levels[1])[both].mean()
    marked = _marks(comparison)
    visits = [
        [
            visit.bar,
            comparison.bar_name(number),
            round(visit.start_s, 3),
            round(visit.end_s, 3),
            marked[visit.bar],
            *row,
        ]
        for number, (visit, *row) in enumerate(zip(alignment.visits, *map(_rounded, levels), strict=True))
    ]
    places = [
        [round(at.time_s, 3), note.pitch, at.visit, at.played, int(at.wrong), note.id, *note.other_ids]
        for at, note in zip(alignment.places, comparison.written, strict=True)
    ]
    data = {"barred": not comparison.score.performed, "places": places, "visits": visits, "extra": alignment.extra}
    if not model:
        return data
    chords = (chord for passage in comparison.passages for chord in passage)
    links = np.array([[player.time_of(chord) for player in comparison.players] for chord in chords]).reshape(-1, 2)
    links = links[np.isfinite(links[:, 1]) & (links[:, 0] >= np.maximum.accumulate(links[:, 0]))]
    return data | {"teacher": {"pedal": model.take.pedal, "links": links.round(3).tolist(), "shifted": shifted}}


def _bar_levels(comparison: Comparison, player: PlayedNotes) -> Array:
    """Return each visit's place from pp to ff, by the louder half of its notes, which is what carries."""
    positions: list[list[float]] = [[] for _ in comparison.alignment.visits]
    for visit, sones in zip(comparison.visit.tolist(), player.loudness_sone.tolist(), strict=True):
        if sones == sones:
            positions[visit].append(dynamic_position(sones))
    return np.array([np.mean(sorted(bar)[len(bar) // 2 :]) if bar else np.nan for bar in positions])


def _marks(comparison: Comparison) -> list[str]:
    bars = comparison.score.bars
    starts_q, words = [bar.start_q for bar in bars], [""] * len(bars)
    for mark in comparison.score.dynamics:
        bar = max(int(np.searchsorted(starts_q, mark.start_q, "right")) - 1, 0)
        words[bar] += {"crescendo": "<", "diminuendo": ">"}.get(mark.kind, mark.kind) + " "
    return [" ".join(each.split()[:2]) for each in words]
