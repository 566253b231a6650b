import numpy as np
import pytest

from benchmarks.loudness import reference_errors
from nachklang.pianos.loudness.intensity import intensity_db
from nachklang.pianos.loudness.iso532_3 import component_powers, peak_loudness_sone
from nachklang.pianos.loudness.level import a_weighted_level_db


def sine(hz, rate, seconds=1.0):
    return (np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(seconds * rate) / rate)).astype(np.float32)


@pytest.mark.parametrize("rate", [16_000, 44_100, 96_000])
def test_a_kilohertz_at_40_db_is_one_sone(rate):
    assert peak_loudness_sone(component_powers(sine(1000, rate), rate), 40) == pytest.approx(1, rel=0.02)


def test_iso_532_3_agrees_with_the_reference(data):
    assert max(reference_errors(data)) < 0.05


@pytest.mark.parametrize(("hz", "seconds", "level_db"), [(1000, 1, 0), (100, 1, -19.1), (4000, 0.2, 1 - 1.0)])
def test_the_a_weighted_fast_meter_follows_iec_61672(hz, seconds, level_db):
    assert a_weighted_level_db(sine(hz, 48_000, seconds)[None], 48_000)[0] == pytest.approx(level_db, abs=0.1)


def test_intensity_is_read_just_after_the_peak():
    sound = np.concatenate([np.zeros(900), [2], np.ones(9), np.zeros(900)]).astype(np.float32)
    assert intensity_db(sound, 1000) == pytest.approx(10 * np.log10(1.3))
