"""Let a score decide the strikes that were heard only faintly. It costs no second pass over the sound."""

from dataclasses import replace

from nachklang.music.take import Take, in_order
from nachklang.score.following.matching import align
from nachklang.score.score import Score

_NEAR_S = 0.12
"""How far from its due time a missed note may be looked for."""


def with_written_notes(take: Take, score: Score) -> Take:
    """Count each faint note that lies where a written one was missed. Raises WrongPieceError.

    Its confidence stays low. A note that is not written stays in, and one that was not heard at all stays out.
    """
    if not take.faint_notes:
        return take
    by_key: dict[int, list[int]] = {}
    for number, note in enumerate(take.faint_notes):
        by_key.setdefault(note.pitch, []).append(number)
    found = set()
    for place in align(score, take.notes).places:
        if place.played is None or place.wrong:
            same_key = by_key.get(score.notes[place.written].pitch, ())
            near = [n for n in same_key if abs(take.faint_notes[n].onset_s - place.time_s) <= _NEAR_S]
            if near:
                found.add(max(near, key=lambda number: take.faint_notes[number].confidence or 0))
    return replace(
        take,
        notes=in_order([*take.notes, *(take.faint_notes[number] for number in found)]),
        faint_notes=tuple(note for number, note in enumerate(take.faint_notes) if number not in found),
    )
