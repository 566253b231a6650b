import numpy as np

from nachklang.hearing.pedal.tracker import PedalTracker


def depths(*frames):
    return PedalTracker((0.4, 0.6)).process(np.array(frames, np.float32), np.zeros(len(frames), bool)).tolist()


def test_with_the_pedal_up_the_depth_rests_at_zero():
    assert depths((0.02, 0.01), (0.2, 0.15), (0.1, 0.3), (0.3, 0.05)) == [0, 0, 0, 0]


def test_doubt_leaves_the_pedal_where_it_was():
    assert depths((0.1, 0.0), (0.55, 0.98), (0.9, 1.0), (0.45, 0.02), (0.1, 0.0)) == [0, 0, 1, 1, 0]


def test_a_half_pedal_shows_on_the_side_that_was_judged():
    assert depths((0.2, 0.375), (0.55, 0.53), (0.9, 0.625), (0.45, 0.47)) == [0.375, 63 / 127, 0.625, 64 / 127]
