import pytest

from nachklang.notes.note import Note
from nachklang.takes.take import Take, in_order


@pytest.fixture(scope="session")
def played():
    """Make a measured take from (onset, release, pitch) and the pedal's points."""

    def make(notes, pedal, duration_s=None):
        notes = in_order(
            Note(pitch=pitch, onset_s=onset_s, release_s=release_s, velocity=64, level_db=-30.0, loudness_sone=4.0)
            for onset_s, release_s, pitch in notes
        )
        end_s = max([0.0, *(note.release_s for note in notes), *(time_s for time_s, _ in pedal)])
        pedal = tuple(sorted(pedal))
        return Take(source="take", duration_s=duration_s or end_s + 2, notes=notes, pedal=pedal, measured=True)

    return make


@pytest.fixture(scope="session")
def chorale(played):
    """Twelve chords, a second apart, each joined to the next by a legato change."""
    notes = [(1 + bar, 1.7 + bar, pitch + bar % 5) for bar in range(12) for pitch in (41, 57, 60, 65)]
    pedal = [point for bar in range(12) for point in ((1.2 + bar, 1.0), (2.02 + bar, 0.0))]
    return played(notes, pedal)
