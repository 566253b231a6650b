from dataclasses import replace

import numpy as np
import pytest

from nachklang.music.pedal_steps import Steps
from nachklang.pedalling.segments import find_segments
from nachklang.pedalling.sensor import read_sensor, with_sensor
from nachklang.system.errors import NachklangError

_READINGS = [(0.0, 2.5), (0.5, 4.5), (1.0, 3.5), (1.5, 2.5)]


@pytest.mark.parametrize(
    ("head", "row", "encoding"),
    [
        ("", lambda t, v: f"{t},{v}", "utf-8"),
        ("Pedal log\nMonday\nlesson 3\nroom 2\n\ntime,volts\n", lambda t, v: f"{t},{v}", "utf-8-sig"),
        ("Zeit;Spannung\n", lambda t, v: f"{t};{v}".replace(".", ","), "utf-16"),
        ("time (ms)\tadc\n", lambda t, v: f"{t * 1000:.0f}\t{v * 200:.0f}", "utf-8"),
        ("", lambda t, v: f"{t * 1000:.0f},{v}", "utf-8"),
        ("t;x\n", lambda t, v: f"{t * 1000:,.0f} ms;{v * 300:,.0f} mV", "utf-8"),
        ("", lambda t, v: f"{t} {v}", "utf-8"),
        ("t_µs,value\n", lambda t, v: f"{t * 1e6:.0f},{v}%", "cp1252"),
        ("soft,sustain,timestamp\n", lambda t, v: f"7,{v},{1.7e9 + t}", "utf-8"),
        ("time,value\n", lambda t, v: f"2026-03-01T14:05:0{t},{v}", "utf-8"),
        ("time,value\n", lambda t, v: f"0:0{t},{v}", "utf-8"),
    ],
)
def test_any_units_and_dress_give_one_curve(tmp_path, head, row, encoding):
    path = tmp_path / "log.csv"
    path.write_text(head + "\n".join(row(*reading) for reading in _READINGS), encoding)
    assert np.array(read_sensor(path)) == pytest.approx(np.array([(0, 0), (0.5, 1), (1, 0.5), (1.5, 0)]), abs=0.005)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,value\n", "no row has a time and a reading"),
        ("0,1\n0.1,x\n", "row 2: the reading is 'x'"),
        ("0,1\n0.2,2\n0.1,3\n", "row 3: the time goes back"),
        ("time,value\nn/a,1\n0.1,2\n", "row 2: the time is 'n/a'"),
        ("0,5\n0.1,5\n", "never changes"),
        ("0,1\n0,2\n", "same time"),
        ("0,1,2\n0.1,2,3\n", "which columns"),
        ("time,value\n0,5,1\n1,5,2\n", "decimal commas"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(NachklangError, match=f"log.csv: .*{cause}"):
        read_sensor(tmp_path / "log.csv")


@pytest.mark.parametrize("heard_pedal", [True, False])
def test_a_noisy_distance_sensor_gives_the_presses_that_were_played(tmp_path, chorale, heard_pedal):
    times_s = np.arange(0, chorale.duration_s, 0.005)
    readings = 900 - 600 * Steps(chorale.pedal).at(times_s) + np.random.default_rng(1).normal(0, 8, len(times_s))
    readings[700] = 4095
    np.savetxt(tmp_path / "log.csv", np.column_stack([times_s, readings]), "%.3f", ",")
    heard = replace(chorale, measured=False, pedal=chorale.pedal if heard_pedal else ())
    take, sentence = with_sensor(heard, tmp_path / "log.csv")
    assert "reversed" in sentence
    found = find_segments(take)
    assert [segment.start_s for segment in found] == pytest.approx(1.2 + np.arange(12), abs=0.02)
    assert {segment.depth for segment in found} == {"full"}


@pytest.mark.parametrize("early_s", [3.3, -0.6])
def test_a_log_that_was_started_at_another_moment_is_moved_to_fit(tmp_path, chorale, early_s):
    times_s = np.arange(0, 20, 0.01)
    rows = np.column_stack([times_s, Steps(chorale.pedal).at(times_s - early_s)])
    np.savetxt(tmp_path / "log.csv", rows, "%.3f", ",")
    take, sentence = with_sensor(replace(chorale, measured=False), tmp_path / "log.csv")
    assert "moved by" in sentence and "reversed" not in sentence
    assert [segment.start_s for segment in find_segments(take)] == pytest.approx(1.2 + np.arange(12), abs=0.03)
