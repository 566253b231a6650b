from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nachklang import find_piano
from nachklang.pianos.contours import profile_from_loudness
from nachklang.pianos.loudness.scales import phon, sone
from nachklang.pianos.profile import Cell, PedalPoints
from nachklang.transfer.table import Shaping, build_table

GRAND, UPRIGHT = find_piano("disklavier-grand"), find_piano("disklavier-upright")
KEYS = slice(21, 109)


def random_piano(seed):
    rng = np.random.default_rng(seed)
    steps = rng.exponential(0.4, (88, 127)) * (rng.random((88, 127)) > 0.3)
    cells = np.where(rng.random((88, 127)) < 0.1, Cell.DEAD, Cell.MEASURED).astype(np.uint8)
    cells[::5, : rng.integers(60)] = cells[::7, rng.integers(90, 127) :] = Cell.DEAD
    return profile_from_loudness(sone(rng.uniform(10, 40, (88, 1)) + steps.cumsum(axis=1)), cells, name="", method="")


def heard_phon(piano, table):
    return phon(np.take_along_axis(piano.loudness_sone, table.velocities[KEYS, 1:] - 1, axis=1))


shapings = st.builds(
    Shaping,
    match=st.sampled_from(["relative", "absolute"]),
    strength=st.floats(0, 1),
    dynamic_range=st.floats(0, 4),
    shift_db=st.floats(-60, 60),
    nudges=st.dictionaries(st.integers(21, 108), st.integers(-126, 126), max_size=3),
)


@settings(max_examples=20)
@given(st.integers(0, 99), shapings, st.booleans())
def test_any_table_rises_never_silences_and_avoids_dead_ranges(seed, shaping, evening):
    table = build_table(None if evening else random_piano(seed + 100), random_piano(seed), shaping)
    velocities = table.velocities.astype(int)
    assert (velocities[:, 0] == 0).all()
    assert 1 <= velocities[:, 1:].min() <= velocities.max() <= 127
    assert (np.diff(velocities) >= 0).all()
    assert not np.take_along_axis(table.dead, velocities, axis=1).any()
    fine = [table.fine_velocity(21 + seed % 88, v, fraction) for v in range(1, 128) for fraction in (0, 64, 127)]
    assert fine == sorted(fine)
    assert all(1 <= v <= 127 and 0 <= part <= 127 and not table.dead[21 + seed % 88, v] for v, part in fine)


@settings(max_examples=20)
@given(st.integers(0, 99), shapings)
def test_four_steps_in_never_move_the_output_by_more_than_twelve(seed, shaping):
    target = replace(random_piano(seed), cells=GRAND.cells)
    velocities = build_table(random_piano(seed + 100), target, shaping).velocities[:, 1:].astype(int)
    assert (velocities[:, 4:] - velocities[:, :-4]).max() <= 12


def test_keys_differ_as_far_as_their_loudness_does_and_no_further():
    curve = np.interp(np.arange(1, 128), [1, 45, 100, 127], [40, 41, 70, 75])
    even = np.tile(curve, (88, 1))
    uneven = even + np.random.default_rng(0).normal(0, 0.15, (88, 1))
    uneven[40] += 4
    source, target = (profile_from_loudness(sone(each), GRAND.cells, name="", method="") for each in (even, uneven))
    velocities = build_table(source, target, Shaping(match="absolute")).velocities[KEYS].astype(int)
    # Where the curve is flat, 0.15 phon is 7 steps.
    assert np.abs(np.diff(velocities[50:, 25])).max() <= 4
    assert velocities[40, 80] == pytest.approx(80 - 4 * 55 / 29, abs=1)


@pytest.mark.parametrize("match", ["relative", "absolute"])
def test_a_piano_to_itself_changes_nothing(match):
    table = build_table(UPRIGHT, UPRIGHT, Shaping(match=match))
    assert (table.velocities == np.arange(128)).all()
    assert not table.compressed.any()
    assert table.fine_velocity(60, 127, 5) == (127, 5)


def test_absolute_keeps_loudness_and_compresses_what_does_not_fit():
    table = build_table(GRAND, UPRIGHT, Shaping(match="absolute"))
    errors = heard_phon(UPRIGHT, table) - phon(GRAND.loudness_sone)
    assert np.percentile(np.abs(errors[:, 40:55]), 95) < 0.7
    # The few that miss by more lie where the exact table would leap.
    assert np.abs(errors[:, 40:55]).max() < 2
    assert table.compressed[69, 110]
    assert table.velocities[69, 80] < table.velocities[69, 90] < table.velocities[69, 110]


def test_relative_removes_an_overall_difference():
    half = replace(GRAND, loudness_sone=GRAND.loudness_sone / 2)
    assert (build_table(GRAND, half, Shaping()).velocities == np.arange(128)).all()


def test_evening_out_makes_the_keys_equally_loud():
    assert np.ptp(phon(UPRIGHT.loudness_sone)[:, 59]) > 8
    assert np.ptp(heard_phon(UPRIGHT, build_table(None, UPRIGHT, Shaping()))[:, 59]) < 1


def test_strength_range_shift_and_nudge():
    def row(target=GRAND, **shaping):
        return build_table(GRAND, target, Shaping(**shaping)).velocities[60].astype(int)

    assert row(UPRIGHT, strength=0.5) == pytest.approx((row(UPRIGHT) + np.arange(128)) / 2, abs=1)
    narrow = heard_phon(GRAND, build_table(GRAND, GRAND, Shaping(dynamic_range=0.5)))[39]
    assert narrow[89] - narrow[39] == pytest.approx(np.diff(phon(GRAND.loudness_sone[39, [39, 89]]))[0] / 2, abs=0.5)
    assert GRAND.level_of(60, row(shift_db=-6)[80]) - GRAND.level_of(60, 80) == pytest.approx(-6, abs=0.3)
    assert row(nudges={60: -3})[64] == 61


def test_the_pedal_is_mapped_only_between_two_measured_pianos():
    source, target = replace(GRAND, pedal=PedalPoints(40, 60, 80)), replace(UPRIGHT, pedal=PedalPoints(63, 64, 65))
    pedal = build_table(source, target, Shaping()).pedal
    assert pedal[[0, 59, 60, 80, 127]].tolist() == [0, 63, 64, 65, 127]
    assert (build_table(source, UPRIGHT, Shaping()).pedal == np.arange(128)).all()
