"""Whatever is in a file, each reader gives a usable result or one line."""

import json
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nachklang import NachklangError, find_piano, load_take
from nachklang.calibration.ear.files import load_test
from nachklang.midi.smf import read_midi
from nachklang.midi.take_export import take_as_midi
from nachklang.pedalling.sensor import read_sensor
from nachklang.pianos.files import load_profile
from nachklang.pianos.tables import export_table, import_table
from nachklang.score.reading.files import read_score

ODD_TEXT = ["", "-1", "1e999", "1e300", "nan", '"', ";", ",", "\n", "\0", "٣", "²", "C#4", "9" * 5000]
ODD_VALUES = [None, True, -1, 0.5, 1e300, 10**400, "", "x", [], [[]], {}]
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(ODD_TEXT)), min_size=1, max_size=3)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("hostile") / "file"


@pytest.fixture(scope="module")
def table(file):
    export_table(find_piano("disklavier-grand"), file)
    return "\n".join(",".join(line.split(",")[::30]) for line in file.read_text().splitlines())


@contextmanager
def read_or_refused(file):
    try:
        yield
    except NachklangError as error:
        assert str(error).startswith(f"{file}: ")


def edited(text, changes):
    for share, length, inserted in changes:
        at = round(share * len(text))
        text = text[:at] + inserted + text[at + length :]
    return text


@given(changes=edits)
def test_a_table(file, table, changes):
    file.write_text(edited(table, changes), "utf-8")
    with read_or_refused(file):
        sones = import_table(file, "").loudness_sone
        assert np.isfinite(sones).all()
        assert (np.diff(sones) >= 0).all()


@given(changes=edits)
def test_a_sensors_log(file, changes):
    file.write_text(edited("time,depth\n" + "".join(f"{n / 50},{n % 7 * 100}\n" for n in range(20)), changes), "utf-8")
    with read_or_refused(file):
        times_s, depths = np.transpose(read_sensor(file))
        assert (np.diff(times_s) >= 0).all()
        assert ((depths >= 0) & (depths <= 1)).all()


@pytest.mark.parametrize("kind", ["take", "profile", "listening-test"])
@given(way=st.lists(st.integers(0, 200), min_size=1, max_size=4), value=st.sampled_from(ODD_VALUES))
def test_a_document(file, samples, kind, way, value):
    document = inner = json.loads((samples / f"{kind}-v1.json").read_bytes())
    for step in way:
        if isinstance(inner, dict | list) and inner:
            outer, key = inner, (list(inner) if isinstance(inner, dict) else range(len(inner)))[step % len(inner)]
            inner = outer[key]
    outer[key] = value
    file.write_text(json.dumps(document))
    with read_or_refused(file):
        if kind == "take":
            assert take_as_midi(load_take(file)).startswith(b"MThd")
        elif kind == "profile":
            assert load_profile(file).loudness_of(60, 64) > 0
        else:
            test = load_test(file)
            assert len(test.replies) <= test.length


@pytest.mark.parametrize(
    ("read", "limit_mb"), [(read_midi, 20), (read_score, 50), (read_sensor, 50), (load_take, 100), (load_profile, 100)]
)
def test_a_vast_file_is_refused_without_being_read(tmp_path, read, limit_mb):
    with (tmp_path / "vast").open("wb") as vast:
        vast.truncate(10**10)
    tracemalloc.start()
    with pytest.raises(NachklangError, match=f"larger than {limit_mb} MB"):
        read(tmp_path / "vast")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1e6 * limit_mb


def test_endless_nesting_is_refused(file):
    file.write_text("[" * 1_000_000)
    with pytest.raises(NachklangError, match="not a take file"):
        load_take(file)
