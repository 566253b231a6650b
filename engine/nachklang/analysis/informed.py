"""Listen to a recording again with its score in hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from nachklang.analysis.offline import Progress, listen_through
from nachklang.keys import LOWEST_PITCH
from nachklang.notes.context import velocities_in_context
from nachklang.notes.refiner import NoteRefiner
from nachklang.notes.touch import TouchReader
from nachklang.profiles.builtin import reference_piano
from nachklang.profiles.profile import Profile
from nachklang.score.matching import align
from nachklang.score.score import Score
from nachklang.takes.take import Take, in_order

_MASKED_DB = 15.0


def with_score(
    take: Take,
    path: Path,
    score: Score,
    *,
    piano: Profile | None = None,
    channel: int | None = None,
    gain_db: float = 0.0,
    progress: Progress | None = None,
) -> Take:
    """Return a better take than `take`, which was heard in `path` with the same options. Raises WrongPieceError.

    The score says where to listen. A written note that did not sound stays out, and a wrong one stays in.
    """
    places = align(score, take.notes).places
    written = [(at.time_s, max(at.release_s, at.time_s), score.notes[at.written].pitch - LOWEST_PITCH) for at in places]
    refiner = NoteRefiner(np.array(written).reshape(-1, 3))
    listen_through(path, [refiner.add], piano=piano, channel=channel, gain_db=gain_db, progress=progress)
    notes, touch = in_order(refiner.finish(take.duration_s)), TouchReader(piano, gain_db)
    # An adapted piano's uneven keys have been allowed for already.
    velocities = [note.velocity for note in notes] if touch.adapted else velocities_in_context(notes)
    guesses = zip(notes, velocities, strict=True)
    return replace(take, notes=tuple(touch.reread(note, note.level_db, guess) for note, guess in guesses))


def measured_by_spectrum(
    take: Take, path: Path, method: str, *, piano: Profile | None, channel: int | None, gain_db: float
) -> Take:
    """Measure a take's notes again, by "ewert" or "partials". The network's velocities set the overall level."""
    from nachklang.intensity import ewert, levels, partials

    if method == "ewert":
        levels_db = ewert.measure_notes(path, take.notes, channel=channel).levels_db
    else:
        intensities = partials.note_intensities(path, take.notes, channel=channel)
        levels_db = levels.level_db(intensities, [note.pitch for note in take.notes])
    # A note that is masked altogether has no energy of its own in the fit.
    levels_db = np.maximum(levels_db + gain_db, [note.level_db - _MASKED_DB for note in take.notes])
    tables = replace(piano or reference_piano(), adaptation=None)
    touch, measured = TouchReader(tables, gain_db), zip(take.notes, levels_db.tolist(), strict=True)
    return replace(take, notes=tuple(touch.reread(note, level_db, note.velocity) for note, level_db in measured))
