"""What the page's script draws, as plain lists."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from nachklang.pianos.loudness.dynamics import COLOURS, MARKS, dynamic_position
from nachklang.pianos.velocity_range import take_excess_steps
from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Finding
from nachklang.review.marking import marked_bars, marked_visits
from nachklang.review.played_notes import Array, PlayedNotes
from nachklang.review.preparing import Review
from nachklang.review.tempo_curve import tempo_curve
from nachklang.score.following.alignment import Place
from nachklang.score.score import Score

_SIGNS = {"crescendo": "<", "diminuendo": ">", "louder": "più f", "softer": "più p"}


def page_data(review: Review) -> dict[str, Any]:
    comparison = review.comparison
    take = comparison.own.take if comparison else review.student.take
    verdicts = comparison.ledger.played if comparison else [""] * len(take.notes)
    notes = [
        [
            round(note.onset_s, 3),
            round(note.release_s or take.duration_s, 3),
            note.pitch,
            round(dynamic_position(note.loudness_sone), 2),
            note.velocity,
            "" if verdict == "right" else verdict,
        ]
        for note, verdict in zip(take.notes, verdicts, strict=True)
    ]
    data = {
        "duration": take.duration_s,
        "lowered": take_excess_steps(take) > 0,
        "marks": MARKS,
        "colours": COLOURS,
        "notes": notes,
        "pedal": take.pedal,
        "segments": [[round(s.start_s, 2), round(s.end_s, 2), s.depth, s.timing] for s in review.segments],
        "barred": False,
    } | {name: [] for name in ("findings", "places", "visits", "skips")}
    if not comparison:
        return data
    findings = [_finding(comparison, finding) for finding in (*review.findings, *review.further)]
    return data | _compared(comparison) | {"findings": findings, "shown": len(review.findings)}


def _finding(comparison: Comparison, finding: Finding) -> dict[str, Any]:
    visits, bars = marked_visits(comparison, finding), marked_bars(comparison, finding)
    times = {"start": round(finding.start_s, 3), "end": round(finding.end_s, 3)}
    return times | {"topic": finding.kind.topic, "visits": visits, "bars": bars}


def _rounded(values: Array | None, count: int, digits: int) -> list[float | None]:
    return [None] * count if values is None else [None if x != x else x for x in values.round(digits).tolist()]


def _compared(comparison: Comparison) -> dict[str, Any]:
    score, alignment, model = comparison.score, comparison.alignment, comparison.model
    levels = [_bar_levels(comparison, player) for player in comparison.players]
    shifted = bool(model and not (model.take.measured and comparison.own.take.measured))
    if shifted and (both := np.isfinite(levels[0] + levels[1])).any():
        levels[1] += (levels[0] - levels[1])[both].mean()
    dynamics = _by_bar(score, ((mark.start_q, _SIGNS.get(mark.kind, mark.kind)) for mark in score.dynamics))
    words = _by_bar(score, ((mark.start_q, mark.text[:16]) for mark in score.tempo_marks))
    tempos, count = tempo_curve(comparison), len(alignment.visits)
    curves = {"level": levels[0], "theirLevel": levels[1] if model else None}
    curves |= {"tempo": tempos.own, "theirTempo": tempos.teacher}
    columns = {name: _rounded(values, count, 2) for name, values in curves.items()}
    visits = [
        {"bar": visit.bar, "name": comparison.bar_name(number), "start": round(visit.start_s, 3)}
        | {"end": round(visit.end_s, 3), "lost": visit.lost, "marks": dynamics[visit.bar], "words": words[visit.bar]}
        | {name: column[number] for name, column in columns.items()}
        for number, visit in enumerate(alignment.visits)
    ]
    judged: list[tuple[Place, str]] = [*zip(alignment.places, comparison.ledger.written, strict=True)]
    judged += [(place, f"not counted: {place.excuse}") for place in alignment.excused]
    places = [
        [round(at.time_s, 3), note.pitch, at.visit, at.played, verdict, note.id, *note.other_ids]
        for at, verdict in judged
        for note in [score.notes[at.written]]
    ]
    skips = [
        {
            "time": round(skip.time_s, 3),
            "notes": [[note.bar, note.id, *note.other_ids] for note in (score.notes[each] for each in skip.written)],
        }
        for skip in alignment.skips
    ]
    fifths = next((note.spelling.fifths for note in comparison.written if note.spelling), 0)
    data = {"barred": not score.performed, "fifths": fifths, "places": places, "visits": visits, "skips": skips}
    if not model:
        return data
    chords = (chord for passage in comparison.passages for chord in passage)
    links = np.array([[player.time_of(chord) for player in comparison.players] for chord in chords]).reshape(-1, 2)
    links = links[np.isfinite(links[:, 1]) & (links[:, 0] >= np.fmax.accumulate(links[:, 0]))]
    return data | {"teacher": {"pedal": model.take.pedal, "links": links.round(3).tolist(), "shifted": shifted}}


def _bar_levels(comparison: Comparison, player: PlayedNotes) -> Array:
    """Return each visit's place from pp to ff, by the louder half of its notes, which is what carries."""
    positions: list[list[float]] = [[] for _ in comparison.alignment.visits]
    for visit, sones in zip(comparison.visit.tolist(), player.loudness_sone.tolist(), strict=True):
        if sones == sones:
            positions[visit].append(dynamic_position(sones))
    return np.array([np.mean(sorted(bar)[len(bar) // 2 :]) if bar else np.nan for bar in positions])


def _by_bar(score: Score, marks: Iterable[tuple[float, str]]) -> list[list[str]]:
    """Return the first two different marks of each bar."""
    starts_q = [bar.start_q for bar in score.bars]
    bars: list[list[str]] = [[] for _ in starts_q]
    for place_q, text in marks:
        bar = bars[max(int(np.searchsorted(starts_q, place_q, "right")) - 1, 0)]
        if text and text not in bar and len(bar) < 2:
            bar.append(text)
    return bars
