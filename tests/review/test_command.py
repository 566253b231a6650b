import csv
import os
import shutil
from dataclasses import replace

import pretty_midi
import pytest

from nachklang import load_take, save_take
from nachklang.midi.take_export import take_as_midi
from nachklang.review.history import load_summary
from tests.review.examples import played, study
from tests.score.writing import musicxml, part, tune


@pytest.fixture
def files(tmp_path):
    """The score, a take with a blurred pedal, and the teacher's."""
    score = study(tmp_path)
    (tmp_path / "take.mid").write_bytes(take_as_midi(played(score, "blurred-pedal")))
    save_take(played(score), tmp_path / "teacher.json")
    return tmp_path / "study.musicxml", tmp_path / "take.mid", tmp_path / "teacher.json"


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_notes_and_segments_are_exported_and_a_name_stays_text(command, files, tmp_path):
    take = shutil.copy(files[1], tmp_path / "=1+1.mid")
    status, output, _ = command("review", take, "--score", files[0], "--export", tmp_path / "out")
    assert (status, output.splitlines()[1][:11]) == (0, "1. In bar 4")
    notes, segments = (rows(tmp_path / f"out/=1+1.{name}.csv") for name in ("notes", "pedal"))
    assert {(row["take"], row["verdict"]) for row in notes} == {("'=1+1.mid", "right")}
    assert [row["bar"] for row in segments] == ["1", "2", "3", "5", "6", "8"]
    assert (segments[1]["depth"], segments[1]["timing"]) == ("full", "legato")
    (track,) = pretty_midi.PrettyMIDI(str(tmp_path / "out/=1+1.segments.mid")).instruments
    assert (len(track.notes), sum(change.value > 64 for change in track.control_changes)) == (len(notes), 6)


def test_takes_are_kept_once_and_show_what_has_improved(command, files, tmp_path):
    score, take, better = files
    os.utime(take, (1.7e9, 1.7e9))
    for _ in range(2):
        assert command("review", take, "--score", score, "--export", tmp_path)[0] == 0
    command("review", better, "--score", score, "-o", tmp_path / "page.html")
    assert "since the take before: pedal held across a change of harmony at 4" in (tmp_path / "page.html").read_text()
    title, first, second = command("takes")[1].splitlines()
    assert (title, "1 finding " in first, "0 findings" in second) == ("Study", True, True)
    assert load_take(second.split()[-1]) == load_take(better)


@pytest.mark.parametrize(
    ("content", "cause"), [("<score-partwise><part", "damaged"), (musicxml(part(*tune(1))), "another piece")]
)
def test_a_score_that_fails_gets_one_line_and_the_take_is_kept(refused, files, home, tmp_path, content, cause):
    (tmp_path / "other.musicxml").write_text(content)
    line = refused("review", files[1], "--score", tmp_path / "other.musicxml", "-o", tmp_path / "page.html")
    assert "other.musicxml" in line
    assert cause in line
    assert "The take was not compared" in (tmp_path / "page.html").read_text()
    (kept,) = home.glob("takes/*/*.json")
    assert len(load_take(kept).notes) == 79


def test_no_input_is_overwritten(refused, files):
    assert "this is an input" in refused("review", files[1], "--score", files[0], "-o", files[0])


def test_with_no_display_the_page_is_suggested(refused, files):
    assert "-o REPORT.html" in refused("review", files[1])


def test_a_reversed_sensor_replaces_the_pedal(command, files, tmp_path):
    teacher = load_take(files[2])
    readings = (f"{round(1000 * time_s)};{900 - 700 * depth:.0f}" for time_s, depth in ((0, 0), *teacher.pedal))
    (tmp_path / "foot.csv").write_text("\n".join(["ms;distance", *readings]))
    flags = "--score", files[0], "--pedal-sensor", tmp_path / "foot.csv", "--export", tmp_path
    status, output, errors = command("review", files[1], *flags)
    assert (status, output[:18]) == (0, "Nothing to mention")
    assert "reversed" in errors


def test_a_recording_is_reviewed_against_a_take(command, clip, clip_take, tmp_path):
    save_take(replace(clip_take, source="gone.wav"), tmp_path / "teacher.json")
    status, output, _ = command("review", clip, "--against", tmp_path / "teacher.json", "-o", tmp_path / "page.html")
    assert (status, output[:18]) == (0, "Nothing to mention")
    page = (tmp_path / "page.html").read_text()
    assert 'id="student-sound">' in page
    assert 'id="teacher-sound" data-synthetic>' in page


def test_a_released_summary_still_opens(samples):
    summary = load_summary(samples / "review-v1.json")
    assert (summary.title, summary.notes_right, summary.findings) == ("Study", 78, (("blurred-pedal", 3, 3),))
    assert summary.played_at.timestamp() == 1_797_850_800
