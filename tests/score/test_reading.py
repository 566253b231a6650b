import io
import sys
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from nachklang import NachklangError
from nachklang.midi.take_export import take_as_midi
from nachklang.score.reading.files import find_score, read_score
from nachklang.score.reading.from_take import score_from_take
from tests.score.writing import (
    BACK_UP,
    BACKWARD,
    FORWARD,
    direction,
    ending,
    musicxml,
    note,
    notes,
    part,
    play,
    score_of,
    take_of,
    tune,
)
from tests.support import smf

WHOLE = note("C4", 8)
PLAIN = musicxml(part(notes("C5 D5 E5 F#5") + BACK_UP + note("C3", 8, staff=2), WHOLE))


def summary(score):
    return [(n.pitch, n.onset_q, n.duration_q, n.bar, n.hand) for n in score.notes]


def archive(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, text in files.items():
            packed.writestr(name, text)
    return content.getvalue()


def test_notes_have_their_places_bars_and_hands(tmp_path):
    score = score_of(tmp_path, PLAIN)
    assert summary(score) == [
        (72, 0, 1, 0, "right"),
        (48, 0, 4, 0, "left"),
        (74, 1, 1, 0, "right"),
        (76, 2, 1, 0, "right"),
        (78, 3, 1, 0, "right"),
        (60, 4, 4, 1, "right"),
    ]
    assert (score.title, [(bar.name, bar.end_q) for bar in score.bars]) == ("Étude", [("1", 4), ("2", 8)])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        PLAIN.encode().replace(b"Piano", b"Piano\xe9"),
        "\r\n" + PLAIN.replace("É", "&Eacute;"),
        PLAIN.replace("<score-partwise>", '<!DOCTYPE score-partwise SYSTEM "gone.dtd"><score-partwise xmlns="urn:x">'),
        archive(**{"a.xml": PLAIN}),
        archive(**{"a.xml": "<a/>", "b": PLAIN, "META-INF/container.xml": '<c><rootfile full-path="b"/></c>'}),
    ],
    ids=["mark", "utf-16", "no mark", "latin-1", "stray byte", "entity", "namespace", "bare mxl", "mxl"],
)
def test_the_way_a_score_was_saved_changes_nothing(tmp_path, content):
    score, plain = score_of(tmp_path, content, "PIECE.XML"), score_of(tmp_path, PLAIN)
    assert (score.title, score.notes) == (plain.title, plain.notes)
    assert etree.fromstring(score.musicxml.encode()).findtext("work/work-title") == "Étude"


def test_a_timewise_score_with_a_part_for_each_hand(tmp_path):
    bar = '<measure number="{}"><part id="R">{}</part><part id="L">{}</part></measure>'
    bars = bar.format(1, note("E5", 4), note("C3", 4)) + bar.format(2, note("D5", 4), note("G2", 4))
    score = score_of(tmp_path, f"<score-timewise>{bars}</score-timewise>")
    assert summary(score) == [
        (76, 0, 4, 0, "right"),
        (48, 0, 4, 0, "left"),
        (74, 4, 4, 1, "right"),
        (43, 4, 4, 1, "left"),
    ]
    assert "<score-partwise" in score.musicxml


def test_the_singer_is_left_out(tmp_path):
    piano = part(WHOLE + BACK_UP + note("C3", 8, staff=2), id="P2")
    score = score_of(tmp_path, musicxml(part(note("A5", 8)), piano, names=("Voice", "Piano")))
    assert [each.pitch for each in score.notes] == [60, 48]


def test_ties_and_unisons_are_one_strike(tmp_path):
    first = note("C4", 8, '<tie type="start"/>', id="a") + BACK_UP + note("C4", 2, staff=2, id="b")
    (only,) = score_of(tmp_path, musicxml(part(first, note("C4", 8, '<tie type="stop"/>', id="c")))).notes
    assert (only.id, only.duration_q, set(only.other_ids)) == ("a", 8, {"b", "c"})


def test_a_tie_into_the_second_ending_is_not_struck(tmp_path):
    start, stop = (note("C4", 8, f'<tie type="{kind}"/>') for kind in ("start", "stop"))
    score = score_of(tmp_path, musicxml(part(start, ending(1) + stop, note("D4", 8) + BACKWARD, ending(2) + stop)))
    assert summary(score) == [(60, 0, 8, 0, "right"), (62, 8, 4, 2, "right")]


def test_ids_are_kept_where_they_are_safe_and_unique(tmp_path):
    names = ("good", "good", "x&quot; onload=&quot;", None, "note-1")
    score = score_of(tmp_path, musicxml(part("".join(note("C4", 1, id=name) for name in names))))
    assert [each.id for each in score.notes] == ["good", "note-2", "note-3", "note-4", "note-1"]
    assert etree.fromstring(score.musicxml.encode()).xpath("//note/@id") == [each.id for each in score.notes]


def test_dynamics_hairpins_and_words(tmp_path):
    bars = (
        direction("<dynamics><p/></dynamics>") + direction("<words>poco a poco cresc.</words>") + WHOLE,
        WHOLE,
        direction("<dynamics><f/></dynamics>")
        + note("C4", 4)
        + direction('<wedge type="diminuendo"/>')
        + note("D4", 4),
        direction('<wedge type="stop"/>') + direction("<dynamics><sf/></dynamics>") + WHOLE,
    )
    score = score_of(tmp_path, musicxml(part(*bars)))
    found = [(each.kind, each.start_q, each.end_q) for each in score.dynamics]
    assert found == [("p", 0, 0), ("crescendo", 0, 8), ("f", 8, 8), ("diminuendo", 10, 12)]
    assert [each.accented for each in score.notes] == [False] * 4 + [True]


def test_pedal_marks_with_a_change_and_without_a_star(tmp_path):
    start, change, stop = (direction(f'<pedal type="{kind}"/>') for kind in ("start", "change", "stop"))
    score = score_of(tmp_path, musicxml(part(start + WHOLE, change + WHOLE + stop, WHOLE, start + WHOLE)))
    assert score.pedal_marks == ((0, 4), (4, 8), (12, 16))


@pytest.mark.parametrize(
    ("signs", "jumps"),
    [
        (["", BACKWARD, "", BACKWARD], [(1, 0), (3, 2)]),
        (["", FORWARD, ending(1) + BACKWARD, ending(2), FORWARD + BACKWARD], [(1, 3), (2, 1), (4, 4)]),
        (["", ending(1) + BACKWARD, "", ""], [(0, 2), (1, 0)]),
        (["", ending(1), BACKWARD, ending(2), BACKWARD], [(0, 3), (2, 0), (4, 3)]),
        (["", direction("<words>Fine</words>"), direction("<words>D.C. al Fine</words>")], [(2, 0)]),
        (["", '<sound segno="s"/>', '<sound tocoda="c"/>', '<sound dalsegno="s"/>', ""], [(2, 4), (3, 1)]),
    ],
)
def test_repeats_endings_and_da_capos(tmp_path, signs, jumps):
    assert list(score_of(tmp_path, musicxml(part(*(sign + WHOLE for sign in signs)))).jumps) == jumps


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"%PDF-1.7", "only a picture"),
        (PLAIN[:400], "damaged or cut short at line 2"),
        ("<html/>", "not a MusicXML score"),
        (musicxml(part("<note><rest/></note>")), "no notes"),
        (PLAIN.replace(">8<", ">long<"), "<duration> cannot be 'long'"),
        (PLAIN.replace("<divisions>2", "<divisions>0"), "above zero"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><score-partwise>&b;</score-partwise>', "entities"),
        ("<a>" * 300 + "</a>" * 300, "nested more than 256"),
        (archive(**{"a.xml": PLAIN})[:-30], "archive is damaged"),
        (archive(**{"a.mscx": "<a/>"}), "holds no MusicXML"),
        (archive(**{"a.xml": b" " * 50_000_001}), "unpacks to more than 50 MB"),
        (smf("00903c40")[:-6], "cut short"),
        (smf("00903c40 ffffff7f803c00"), "longer than 12 hours"),
        (smf("00ff5103 002000 00903c40 ffffff7f803c00"), "more than 50,000 bars"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 28 else "",
)
def test_an_unreadable_score_gets_one_line(tmp_path, content, cause):
    with pytest.raises(NachklangError, match=rf"\A\S*piece.musicxml: .*{cause}.*\Z"):
        score_of(tmp_path, content)


@given(st.integers(0, len(PLAIN)), st.integers(0, 12), st.sampled_from(["", "-1", "1e99", "nan", "<", "٣", "0"]))
def test_damage_is_read_or_refused(tmp_path_factory, at, length, text):
    with suppress(NachklangError):
        score = score_of(tmp_path_factory.mktemp("damaged"), PLAIN[:at] + text + PLAIN[at + length :])
        assert all(score.bars[n.bar].start_q <= n.onset_q <= score.bars[n.bar].end_q for n in score.notes)


def test_a_midi_file_on_a_grid_has_bars_hands_and_pedal(tmp_path):
    waltz = "00ff580403021808"
    right = "00904850 8b20804800 00904a30 8360804a00"
    left = "00b0407f 00903040 8b20803000 00b04000"
    score = score_of(tmp_path, smf(waltz, right, left), "waltz.MID")
    assert summary(score) == [(48, 0, 3, 0, "left"), (72, 0, 3, 0, "right"), (74, 3, 1, 1, "right")]
    assert ([n.velocity for n in score.notes], score.pedal_marks) == ([64, 80, 48], ((0, 3),))
    assert not score.performed


def test_a_performance_has_bars_by_the_clock(tmp_path):
    take = take_of(play(score_of(tmp_path, musicxml(part(*tune(1)))), range(12))[1], [(2.0, 0.8), (3.0, 0.1)])
    score = score_from_take(take, "Review")
    assert [(n.pitch, n.onset_q) for n in score.notes] == [(n.pitch, n.onset_s) for n in take.notes]
    assert all(3 <= bar.end_q - bar.start_q <= 5 for bar in score.bars[:-1])
    assert (score.bars[0].name, score.pedal_marks) == ("0:01", ((2, 3),))
    assert {n.hand for n in score.notes if n.pitch < 48} == {"left"}
    assert {n.hand for n in score.notes if n.pitch > 72} == {"right"}
    assert score_of(tmp_path, take_as_midi(take), "lesson.mid").performed


def test_a_score_is_found_by_its_stem(tmp_path):
    for name in ("op.28 [4].mid", "op.28 [4].MXL", "op.28 [4].wav", "Other.mid"):
        (tmp_path / name).touch()
    assert find_score(tmp_path, "op.28 [4]").name == "op.28 [4].MXL"
    assert find_score(tmp_path, "other").name == "Other.mid"
    with pytest.raises(NachklangError, match="no score named third"):
        find_score(tmp_path, "third")


@pytest.mark.filterwarnings("ignore")
def test_real_scores_have_the_notes_that_partitura_reads(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "fluidsynth", None)  # with it, partitura downloads a sound font
    import partitura

    paths = sorted(data.glob("performances/vienna/musicxml/*.musicxml"))
    assert paths
    for path in paths:
        theirs = partitura.load_musicxml(path).note_array()
        start_q = theirs["onset_quarter"].min()
        expected = {(int(row["pitch"]), round(float(row["onset_quarter"] - start_q), 3)) for row in theirs}
        assert {(each.pitch, round(each.onset_q, 3)) for each in read_score(path).notes} == expected
