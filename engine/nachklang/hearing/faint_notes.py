"""Let a score decide the strikes that were heard only faintly. It costs no second pass over the sound."""

from dataclasses import replace

from nachklang.music.take import Take, in_order
from nachklang.score.following.fitting import fit_take
from nachklang.score.score import Hand, Score

_NEAR_S = 0.12
"""How far from its due time a missed note may be looked for."""
_NEXT_DOOR, _CLEAR = 2, 0.7
"""A wrong key this near, and heard this surely, leaves a trace on the written one."""


def with_written_notes(take: Take, score: Score, *, bars: range | None = None, hand: Hand | None = None) -> Take:
    """Count each faint note that lies where a written one was missed. Raises WrongPieceError.

    Its confidence stays low. A note that is not written stays in, and one that was not heard at all stays out.
    `bars` and `hand` are as for `fit_take`.
    """
    if not take.faint_notes:
        return take
    by_key: dict[int, list[int]] = {}
    for number, note in enumerate(take.faint_notes):
        by_key.setdefault(note.pitch, []).append(number)
    fit, found = fit_take(score, take, bars=bars, hand=hand), set()
    for place in fit.alignment.places:
        pitch = score.notes[place.written].pitch
        if place.played is not None:
            struck = fit.take.notes[place.played]
            if not place.wrong or (abs(struck.pitch - pitch) <= _NEXT_DOOR and (struck.confidence or 0) >= _CLEAR):
                continue
        same_key = by_key.get(pitch + fit.semitones, ())
        if near := [n for n in same_key if abs(take.faint_notes[n].onset_s - place.time_s) <= _NEAR_S]:
            found.add(max(near, key=lambda number: take.faint_notes[number].confidence or 0))
    return replace(
        take,
        notes=in_order([*take.notes, *(take.faint_notes[number] for number in found)]),
        faint_notes=tuple(note for number, note in enumerate(take.faint_notes) if number not in found),
    )
