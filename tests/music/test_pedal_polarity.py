from dataclasses import replace

import numpy as np
import pytest

from nachklang.music.pedal_polarity import normalised
from training.data.performances import read_performance


def wired(take, rest, floor):
    return replace(take, pedal=tuple((time_s, rest + depth * (floor - rest)) for time_s, depth in take.pedal))


@pytest.mark.parametrize(
    ("rest", "floor", "words"), [(1, 0, "is reversed,"), (0.3, 1, "signal rests at 3"), (0.75, 0, "reversed and rests")]
)
def test_a_faulty_pedal_is_put_right_and_the_user_told(chorale, rest, floor, words):
    take, sentence = normalised(wired(chorale, rest, floor))
    assert take == chorale
    assert words in sentence


def test_the_zeros_that_frame_a_file_do_not_hide_a_raised_rest(chorale):
    take = wired(chorale, 0.3, 1)
    assert normalised(replace(take, pedal=((0, 0), *take.pedal, (take.duration_s, 0))))[0] == chorale


def test_a_sound_pedal_an_estimate_and_no_pedal_are_left_alone(chorale):
    for take in (chorale, replace(wired(chorale, 1, 0), measured=False), replace(chorale, pedal=())):
        assert normalised(take) == (take, None)


def test_a_beginner_who_never_lifts_the_pedal_is_not_corrected(played):
    take = played([(1 + step / 5, 1.15 + step / 5, 60 + step % 12) for step in range(300)], [(0.1, 0), (0.5, 1)])
    assert normalised(take) == (take, None)


def test_real_performances_are_left_alone_and_recognised_when_reversed(data, played):
    paths = sorted((data / "performances/vienna/midi").glob("*.mid"))[::8]
    paths += sorted((data / "performances/asap").glob("Rachmaninoff_Preludes*.mid"))
    recognised = []
    for performance in map(read_performance, paths):
        take = played([(a, b, int(pitch)) for a, b, pitch, _ in performance.notes], [])
        take = replace(take, pedal=tuple(map(tuple, performance.pedal / [1, 127])))
        assert normalised(take) == (take, None)
        recognised.append("reversed" in (normalised(wired(take, 1, 0))[1] or ""))
    assert np.mean(recognised) > 0.75
