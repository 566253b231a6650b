from dataclasses import replace

import numpy as np
import pytest

from nachklang.score.following.matching import align
from nachklang.score.following.reference import played_reference, written_reference
from tests.score.writing import direction, musicxml, note, part, play, score_of, take_of, tune


def test_a_hairpin_leads_from_one_mark_to_the_next(tmp_path):
    marks = ("<dynamics><p/></dynamics>", '<wedge type="crescendo"/>', '<wedge type="stop"/><dynamics><ff/></dynamics>')
    reference = written_reference(score_of(tmp_path, musicxml(part(*(direction(m) + note("C4", 8) for m in marks)))))
    assert reference.loudness_at([0, 4, 6, 8, 11]) == pytest.approx([0.2, 0.2, 0.6, 1, 1], abs=0.01)
    assert np.isnan(reference.pedal_at(1))


def test_an_upbeat_is_the_last_beat(tmp_path):
    reference = written_reference(score_of(tmp_path, musicxml(part(note("G4"), note("C5", 8), note("C5", 8)))))
    assert [reference.beat_at(place_q)[1:] for place_q in (0, 1, 3.5)] == [(4, 4), (1, 4), (3, 4)]


def test_a_teachers_loudness_and_pedal_move_to_their_bars(tmp_path):
    score = score_of(tmp_path, musicxml(part(*tune(1, 6))))
    _, played = play(score, range(6))
    played = [replace(each, loudness_sone=9.0 if index >= 30 else 1.0) for index, each in enumerate(played)]
    take = take_of(played, [(played[10].onset_s, 0.7), (played[20].onset_s, 0.0)])
    reference = played_reference(score, take, align(score, played))
    assert reference.loudness_at([2, 11, 13]).tolist() == [0, 0, 1]
    assert reference.pedal_at([3.9, 4.1, 7.9, 8.1]).tolist() == [0, 0.7, 0.7, 0]
