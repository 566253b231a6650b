from hypothesis import example, given
from hypothesis import strategies as st

from nachklang.review.page.transcription import transcribed
from nachklang.score.reading.spelling import spell
from nachklang.score.score import Bar, Score, ScoreNote
from tests.score.writing import score_of


def midi_score(strikes, bar_q=4.0, beat_q=1.0, fifths=0):
    """Each strike is its onset and length in quarters, and its pitch."""
    notes = tuple(
        ScoreNote(
            id=f"n{index}",
            pitch=pitch,
            onset_q=onset_q,
            duration_q=length_q,
            bar=int(onset_q / bar_q),
            hand="right" if pitch >= 60 else "left",
            voice=1,
            spelling=spell(pitch, fifths, "treble"),
        )
        for index, (onset_q, length_q, pitch) in enumerate(sorted(strikes))
    )
    bars = tuple(Bar(name=str(n + 1), start_q=n * bar_q, end_q=(n + 1) * bar_q, beat_q=beat_q) for n in range(5))
    return Score(title="", notes=notes, bars=bars)


def test_triplets_held_notes_and_accidentals_are_written_as_they_sound(tmp_path):
    strikes = [
        (0, 0.3, 66),
        (1 / 3, 0.3, 65),
        (2 / 3, 0.3, 65),
        (1, 4.9, 79),
        (2, 0.95, 66),
        (3, 1.02, 62),
        (0, 3.8, 43),
    ]
    written = transcribed(midi_score(strikes, fifths=1))
    read = {(round(n.onset_q, 2), round(n.duration_q, 2), n.pitch) for n in score_of(tmp_path, written).notes}
    assert read == {(0, 0.33, 66), (0.33, 0.33, 65), (0.67, 0.33, 65), (1, 5, 79), (2, 1, 66), (3, 1, 62), (0, 4, 43)}
    assert (written.count("<accidental>natural"), written.count("<accidental>sharp")) == (1, 1)


@given(
    st.lists(
        st.tuples(st.integers(0, 280), st.floats(0, 6), st.integers(36, 84)), min_size=1, unique_by=lambda each: each[2]
    ),
    st.sampled_from([(4.0, 1.0), (3.0, 1.5), (2.5, 0.5), (4.5, 1.5)]),
)
@example(strikes=[(23, 2.0, 36), (44, 0.0, 37)], meter=(4.0, 1.0))
def test_any_notes_are_all_written_near_their_places(tmp_path_factory, strikes, meter):
    score = midi_score([(step / 24, length_q, pitch) for step, length_q, pitch in strikes], *meter)
    read = score_of(tmp_path_factory.mktemp("score"), transcribed(score))
    places_q = {note.id: note.onset_q for note in read.notes}
    assert len(places_q) == len(score.notes)
    assert all(abs(places_q[note.id] - note.onset_q) < 0.05 for note in score.notes)
