import json
from dataclasses import replace

import numpy as np
import pytest

from nachklang import find_piano
from nachklang.pianos.files import save_profile
from nachklang.pianos.loudness.scales import phon, sone
from nachklang.pianos.loudness.typical import typical_phon
from nachklang.pianos.profile import FROM_PLAYING, UNMEASURED, Scale
from nachklang.transfer.scale import caveats
from nachklang.transfer.table import Shaping, build_table

GRAND = find_piano("disklavier-grand")
LEVELS_DB = -35 + 0.3 * (np.arange(1, 128) - 64) + np.random.default_rng(0).normal(0, 2, (88, 1))
SWEPT = replace(
    GRAND,
    name="swept",
    method="sweep",
    level_db=LEVELS_DB,
    loudness_sone=sone(typical_phon(LEVELS_DB)),
    levels_recorded=True,
)
BY_LEVEL = replace(SWEPT, name="metered", loudness_sone=sone(LEVELS_DB + 100), scale=Scale.LEVEL)


@pytest.mark.parametrize("match", ["relative", "absolute"])
def test_one_piano_measured_in_two_ways_needs_no_transfer(match):
    assert np.ptp(phon(SWEPT.loudness_sone) - phon(BY_LEVEL.loudness_sone)) > 8
    assert (build_table(BY_LEVEL, SWEPT, Shaping(match=match)).velocities == np.arange(128)).all()
    assert not caveats(BY_LEVEL, SWEPT, match)


def test_levels_are_turned_into_loudness_for_a_piano_that_has_none():
    tables = [build_table(piano, GRAND, Shaping()).velocities for piano in (SWEPT, BY_LEVEL)]
    np.testing.assert_array_equal(*tables)


@pytest.mark.parametrize(
    ("source", "match", "words"),
    [
        (BY_LEVEL, "relative", "cannot be compared exactly"),
        (SWEPT, "absolute", "overall loudness"),
        (replace(GRAND, method=UNMEASURED), "relative", "never measured"),
        (
            replace(GRAND, method=FROM_PLAYING, cells=np.pad(np.ones((60, 127)), ((10, 18), (0, 0)))),
            "relative",
            "G6–C8",
        ),
    ],
)
def test_what_cannot_be_compared_is_said(source, match, words):
    (line,) = caveats(source, GRAND, match)
    assert words in line


@pytest.mark.parametrize(
    "piano",
    [SWEPT, BY_LEVEL, replace(SWEPT, method="sweep, intensity after the peak", scale=Scale.INTENSITY)],
    ids=lambda piano: piano.scale,
)
def test_the_scale_is_kept_and_is_worked_out_for_a_file_without_it(piano, tmp_path):
    save_profile(piano, path := tmp_path / "piano.json")
    fields = json.loads(path.read_text("utf-8"))
    assert fields.pop("scale") == find_piano(path).scale == piano.scale
    path.write_text(json.dumps(fields))
    assert find_piano(path).scale == piano.scale
