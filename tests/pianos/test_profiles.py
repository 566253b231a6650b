import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from nachklang import Analyzer, NachklangError, find_piano, velocity_for_db
from nachklang.pianos.contours import equal_loudness_contour, profile_from_contours
from nachklang.pianos.files import save_profile
from nachklang.pianos.profile import VELOCITIES, Cell, PedalPoints, Ribbon
from nachklang.pianos.tables import import_table

# Taguti's Table 2, from C♯4 up, and Table 3.
STANDARDS = (20, 40, 60, 80, 100)
EQUAL = """
19 38 60 76 98, 20.5 43 65.5 87.5 114, 22 44 64 88 111, 22 41.5 62 84.5 105, 21.5 41.5 66 86 109, 23 43 64 83 107.5,
21.5 45 64 84 106, 23 47 66 86 108, 23 47.5 63 85.5 105.5, 23 48 65.5 90.5 107, 24 48 65 92.5 110, 26 49 68 93.5 112,
23 44 62.5 84 107, 27 47 65 90 111, 23 48 63 88 106, 23 44 64 86 106, 26 50 67 92 114, 24 49 68 94 112,
28 48 69 95 114, 28 50 68.5 94 114, 26 49 69 92.5 116, 31 51 69 90 113, 30.5 55 72 95 112, 29 55 72 96.5 113
"""
LEVELS_DB = {
    5: 7.72, 10: 17.39, 20: 28.74, 30: 35.97, 40: 41.08, 50: 45.50, 60: 49.16, 70: 52.74, 80: 55.49, 90: 57.76,
    100: 59.85, 110: 61.61, 120: 63.14, 127: 63.82,
}  # fmt: skip


def test_tagutis_tables_come_back_from_g():
    rows = {pitch: list(map(float, row.split())) for pitch, row in enumerate(EQUAL.split(","), 61)}
    contours = {standard: {pitch: row[n] for pitch, row in rows.items()} for n, standard in enumerate(STANDARDS)}
    level_db = np.interp(VELOCITIES, [1, *LEVELS_DB], [0, *LEVELS_DB.values()])
    piano = profile_from_contours(contours, 60, 2 ** (level_db / 10), name="Module M", method="")
    for velocity, level in LEVELS_DB.items():
        assert velocity_for_db(piano, 60, level - LEVELS_DB[30]) == pytest.approx(velocity, abs=1e-6)
    for pitch, row in rows.items():
        found = [velocity_for_db(piano, pitch, LEVELS_DB[standard] - LEVELS_DB[30]) for standard in STANDARDS]
        assert found == pytest.approx(row, abs=0.2)  # a half step lies between two cells


def test_the_built_in_pianos_have_the_listeners_medians():
    assert equal_loudness_contour(find_piano("disklavier-grand"), 60)[[0, 60, 87]] == pytest.approx(
        [50, 68.5, 81.5], abs=0.2
    )
    assert equal_loudness_contour(find_piano("disklavier-upright"), 80)[[0, 36, 84]] == pytest.approx(
        [79, 70, 96], abs=0.2
    )


def test_a_version_1_profile_opens_whole(samples, tmp_path):
    piano = find_piano(samples / "profile-v1.json")
    assert (piano.name, piano.method, piano.levels_recorded, piano.pedal) == (
        "Sample",
        "made up",
        True,
        PedalPoints(40, 58, 77),
    )
    assert piano.ribbons == (Ribbon(60, 81, 62, 65.5, 70),)
    assert (piano.level_of(22, 10), piano.loudness_of(22, 10)) == (-119, 11)
    assert piano.cells[0, :3].tolist() == [Cell.DEAD, Cell.MEASURED, Cell.INTERPOLATED]
    save_profile(piano, tmp_path / "again.json")
    assert np.array_equal(find_piano(tmp_path / "again.json").loudness_sone, piano.loudness_sone)


@pytest.mark.parametrize(
    ("value", "cause"), [(0.5, "falls at velocity 50"), ("loud", "cannot be 'loud'"), (float("nan"), "cannot be nan")]
)
def test_a_damaged_profile_is_refused_with_its_row(samples, tmp_path, value, cause):
    document = json.loads((samples / "profile-v1.json").read_bytes())
    document["keys"][39]["loudness_sone"][49] = value
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(NachklangError, match=rf"bad.json.*row 40 \(key 60\).*{cause}"):
        find_piano(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("piano", "dead"),
    [
        ("grand", {52: 120, 60: 120, 64: 110, 78: 125}),
        ("upright", dict.fromkeys([21, 38, 39, 40, 45, 46, 51, 55, 72], 15)),
    ],
)
def test_raw_tables_rise_and_have_their_dead_ranges_marked(data, piano, dead):
    profile = import_table(data / f"loudness/{piano}-iso532-3.csv", piano)
    assert (np.diff(profile.loudness_sone) > 0).all()
    assert all(profile.cells[pitch - 21, velocity - 1] == Cell.DEAD for pitch, velocity in dead.items())
    assert (profile.cells == Cell.DEAD).mean() < 0.03


@pytest.fixture
def table(command, tmp_path):
    command("piano", "export", "disklavier-grand", "-o", tmp_path / "table.csv")
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    "dress",
    [
        str.encode,
        lambda text: ("," + text.replace("pitch,1,2,", "pitch,1.0,2E+00,").replace("\n", "\n,")).encode(),
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("Our grand, März\n\n" + text.replace("\n60,", "\n,,\nC4,")).encode("utf-8-sig"),
    ],
)
def test_a_table_survives_export_a_spreadsheet_and_import(command, table, dress):
    table.write_bytes(dress(table.read_text()))
    assert command("piano", "import", table, "--name", "Our grand", "--pedal", "30,60,85")[0] == 0
    assert "Our grand" in command("piano", "list")[1]
    assert find_piano("Our grand").loudness_sone == pytest.approx(
        find_piano("disklavier-grand").loudness_sone, rel=1e-3
    )
    assert find_piano("Our grand").pedal == PedalPoints(30, 60, 85)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda row: [*row[:5], "oops", *row[6:]], "key 60 at velocity 5 is 'oops'"),
        (lambda row: [*row[:5], "-3", *row[6:]], "cannot be negative"),
        (lambda row: row[:50], "49 values for 127 velocities"),
        (lambda row: ["59", *row[1:]], "twice"),
        (lambda row: ["200", *row[1:]], "not a piano key"),
    ],
)
def test_a_damaged_table_is_refused_with_its_row(refused, table, damage, cause):
    lines = table.read_text().splitlines()
    lines[40] = ",".join(damage(lines[40].split(",")))
    table.write_text("\n".join(lines))
    line = refused("piano", "import", table, "-o", table.with_suffix(".json"))
    assert "table.csv: row 41" in line
    assert cause in line


def test_show_prints_contours_and_saves_the_heat_map(qt, command, samples, tmp_path):
    status, output, _ = command("piano", "show", samples / "profile-v1.json", "-o", tmp_path / "map.png")
    assert (status, "half 58" in output) == (0, True)
    assert (tmp_path / "map.png").stat().st_size > 10_000


def test_the_analyser_reports_the_given_pianos_velocities(clip):
    grand = find_piano("disklavier-grand")
    piano = replace(grand, level_db=np.tile(VELOCITIES / 2 - 70, (88, 1)), levels_recorded=True)
    audio, rate = soundfile.read(clip, dtype="float32")
    notes = Analyzer(rate, piano=piano).process(audio).notes
    assert len(notes) > 5
    assert [note.velocity for note in notes] == pytest.approx([2 * (note.level_db + 70) for note in notes], abs=0.51)
    assert notes[0].loudness_sone == pytest.approx(grand.loudness_of(notes[0].pitch, notes[0].velocity), abs=1e-3)
