from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nachklang.pedalling.segments import find_segments


def presses(depths, length_s=1.0):
    """A foot that takes 100 ms each way."""
    points = []
    for number, depth in enumerate(depths):
        times_s = np.arange(0, length_s + 0.005, 0.01)
        shape = np.interp(times_s, [0, 0.1, length_s - 0.1, length_s], [0, depth, depth, 0])
        points += zip((1 + 2 * number + times_s).tolist(), shape.round(4).tolist(), strict=True)
    return points


def test_each_press_is_a_segment_with_its_times(chorale):
    segments = find_segments(chorale)
    assert [segment.start_s for segment in segments] == pytest.approx(1.2 + np.arange(12), abs=0.011)
    assert [segment.end_s for segment in segments] == pytest.approx(2.02 + np.arange(12), abs=0.011)
    assert {(s.depth, s.timing, s.mean_depth, s.spread) for s in segments} == {("full", "legato", 1.0, 0.0)}


@pytest.mark.parametrize(("gap_s", "depth", "count"), [(0.03, 0, 2), (0.06, 0.4, 2), (0.004, 0, 1), (0.3, 0.7, 1)])
def test_a_quick_change_divides_two_presses_if_it_reaches_the_strings(played, gap_s, depth, count):
    assert len(find_segments(played([], [(1, 1), (2, depth), (2 + gap_s, 1), (3, 0)]))) == count


def test_the_four_depths_are_told_apart_through_noise(played):
    rng = np.random.default_rng(0)
    points = presses([0.25, 0.5, 0.75, 1.0] * 3)
    noisy = [(time_s, float(np.clip(depth + rng.normal(0, 0.025), 0, 1))) for time_s, depth in points]
    assert [s.depth for s in find_segments(played([], noisy))] == ["quarter", "half", "three-quarter", "full"] * 3


def test_a_short_full_press_is_full_although_its_mean_is_low(played):
    assert {s.depth for s in find_segments(played([], presses([1.0] * 5, length_s=0.25)))} == {"full"}


def test_the_boundaries_are_learnt_from_the_players_other_takes(played):
    take = played([], presses([0.8] * 2))
    shallow, deep = played([], presses([0.8, 0.6] * 10)), played([], presses([0.8, 1.0] * 10))
    assert find_segments(take, [shallow])[0].depth == "full"
    assert find_segments(take, [deep])[0].depth == "three-quarter"
    assert find_segments(take, [replace(deep, measured=False)]) == find_segments(take)


def test_a_switch_is_full_whatever_it_sends_for_on(played):
    assert [s.depth for s in find_segments(played([], [(1, 0.504), (2, 0), (3, 0.504), (4, 0)]))] == ["full"] * 2


@pytest.mark.parametrize(("press_s", "timing"), [(1.5, "anticipatory"), (2.03, "rhythmic"), (2.3, "legato")])
def test_timing_follows_the_notes(played, press_s, timing):
    (segment,) = find_segments(played([(0.2, 0.6, 60), (2, 2.8, 48)], [(press_s, 1), (3.5, 0)]))
    assert segment.timing == timing


def test_a_change_under_a_run_is_legato(played):
    run = [(0.1 * step, 0.1 * step + 0.08, 72 + step % 7) for step in range(40)]
    segments = find_segments(played([*run, (1, 1.5, 36), (2, 2.5, 43)], [(1, 1), (2.02, 0), (2.2, 1), (3, 0)]))
    assert [segment.timing for segment in segments] == ["rhythmic", "legato"]


def test_a_pedal_still_down_ends_with_the_take_however_long_that_is(played):
    (segment,) = find_segments(played([], [(0, 1)], duration_s=1e7))
    assert (segment.start_s, segment.end_s) == (0, 1e7)


@given(st.lists(st.tuples(st.floats(0, 5), st.floats(0, 1)), max_size=30))
def test_segments_are_in_order_and_inside_the_take(played, points):
    take = played([(1, 2, 60)], points)
    segments = find_segments(take)
    assert all(0 <= s.start_s < s.end_s <= take.duration_s + 0.011 and 0 < s.mean_depth <= 1 for s in segments)
    assert all(one.end_s <= other.start_s for one, other in pairwise(segments))


def test_a_change_so_quick_that_the_press_comes_with_the_chord_is_still_legato(played):
    segments = find_segments(played([(1, 1.8, 48), (2, 2.8, 50)], [(1.2, 1), (2, 0), (2.05, 1), (3, 0)]))
    assert [segment.timing for segment in segments] == ["legato", "legato"]
