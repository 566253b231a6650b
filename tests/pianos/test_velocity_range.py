from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from nachklang import Note, Take
from nachklang.hearing.opening import AnalysisOptions, open_take
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.loudness.dynamics import dynamic_mark
from nachklang.pianos.velocity_range import RunningRange, in_usual_range


def around(middle, count=200):
    velocities = np.random.default_rng(0).normal(middle, 12, count).clip(1, 127).astype(int).tolist()
    notes = tuple(
        Note(pitch=69, onset_s=at, velocity=v, level_db=-30, loudness_sone=reference_piano().loudness_of(69, v))
        for at, v in enumerate(velocities)
    )
    return Take(source="take", duration_s=count, notes=notes, pedal=(), measured=True)


def marks(notes):
    return Counter(dynamic_mark(note.loudness_sone) for note in notes)


def test_high_velocities_spread_over_the_marks_and_stay_as_they_were():
    high = around(105)
    usual = in_usual_range(high)
    assert marks(high.notes)["ff"] > 180
    assert marks(usual.notes)["ff"] < 5
    assert min(marks(usual.notes)[mark] for mark in ("mp", "mf", "f")) > 15
    assert [note.velocity for note in usual.notes] == [note.velocity for note in high.notes]
    assert in_usual_range(usual) == usual


@pytest.mark.parametrize(
    "take",
    [around(40), around(75), around(105, 8), replace(around(105), piano="mine")],
    ids=["soft", "loud", "few", "profiled"],
)
def test_other_playing_is_left_alone(take):
    assert in_usual_range(take) == take


def test_live_a_high_keyboard_is_soon_known_and_a_loud_passage_is_still_loud():
    high, usual = RunningRange(), RunningRange()
    shown = [high.struck([note])[0] for note in around(105).notes]
    assert marks(shown[30:])["ff"] < 5
    usual.struck(around(55).notes)
    assert marks(usual.struck(around(105, 60).notes))["ff"] > 50


def test_a_vienna_take_of_soft_mozart_does_not_read_ff(data):
    take = open_take(data / "performances/vienna/midi/Mozart_K331_1st-mov_p05.mid", AnalysisOptions()).take
    assert marks(take.notes)["ff"] < 0.05 * len(take.notes)
