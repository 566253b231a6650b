"""Who plays which note, in scores as people lay them out."""

import mido
import pytest

from nachklang import NachklangError
from nachklang.score.reading.files import read_score
from nachklang.score.reading.spelling import spell
from tests.score.writing import BACK_UP, BACKWARD, musicxml, note, notes, part, score_of, signs, words

LEFT = BACK_UP + notes("C3 G3", 4, staff=2)
BAR = notes("C5 D5 E5 F5") + LEFT
FINAL = "<barline><bar-style>light-heavy</bar-style></barline>"


def hands(score):
    return {hand: {each.pitch for each in score.notes if each.hand == hand} for hand in ("right", "left")}


def test_a_voice_keeps_its_hand_when_it_crosses_the_staves(tmp_path):
    crossed = note("A3", 8, staff=2, voice=1) + LEFT
    score = score_of(tmp_path, musicxml(part(BAR, crossed, crossed, BAR)))
    assert {(each.hand, each.staff, each.either_hand) for each in score.notes if each.pitch == 57} == {
        ("right", 2, True)
    }


@pytest.mark.parametrize("voices", [("<voice>2", "<voice>1"), ("<voice>1</voice>", "")])
def test_staves_that_both_count_their_voices_from_one(tmp_path, voices):
    score = score_of(tmp_path, musicxml(part(BAR, BAR)).replace(*voices))
    assert hands(score) == {"right": {72, 74, 76, 77}, "left": {48, 55}}


def test_a_note_knows_its_spelling_key_and_clef(tmp_path):
    attributes = '<attributes><key><fifths>-2</fifths></key><clef number="2"><sign>G</sign></clef></attributes>'
    upper, lower = score_of(
        tmp_path, musicxml(part(attributes + note("Eb5", 8) + BACK_UP + note("B3", 8, staff=2)))
    ).notes
    assert (upper.spelling.name, upper.spelling.key_alter, upper.spelling.moved(-3)) == ("E♭", -1, 70)
    assert (lower.spelling.alter, lower.spelling.key_alter, lower.spelling.clef) == (0, -1, "treble")
    assert [spell(pitch, fifths, "bass").name for pitch, fifths in ((66, 1), (66, -5), (65, 6))] == ["F♯", "G♭", "E♯"]


@pytest.mark.parametrize(
    "sign",
    [
        '<attributes><staff-details number="3"><staff-type>ossia</staff-type></staff-details></attributes>',
        '<attributes><staff-details number="3"><staff-size>70</staff-size></staff-details></attributes>',
        words("Ossia:", 3),
    ],
)
def test_an_ossia_staff_is_optional(tmp_path, sign):
    score = score_of(tmp_path, musicxml(part(BAR, sign + BAR + BACK_UP + note("C6", 8, staff=3), BAR)))
    assert [(each.pitch, each.hand, each.optional) for each in score.notes if each.optional] == [
        (84, "right", "an ossia")
    ]
    assert hands(score)["left"] == {48, 55}


def test_an_ossia_may_be_a_part_of_its_own(tmp_path):
    score = score_of(tmp_path, musicxml(part(note("C6", 8)), part(BAR, id="P2"), names=("Ossia", "Piano")))
    assert ([each.pitch for each in score.notes if each.optional], len(score.parts)) == ([84], 1)


@pytest.mark.parametrize("small", ["<cue/>", '<type size="cue">whole</type>'])
def test_small_notes_are_optional(tmp_path, small):
    (only,) = score_of(tmp_path, musicxml(part(note("C5", 8, small)))).notes
    assert only.optional == "a small note"


def test_repeat_bar_signs_are_written_out(tmp_path):
    sign = '<measure-repeat type="{}">2</measure-repeat>'
    style = f'<attributes><measure-style number="2">{sign}</measure-style></attributes>'
    right, other = note("C5", 8), BACK_UP + note("F2", 8, staff=2)
    bars = (BAR, right + other, style.format("start") + right, right, style.format("stop") + right)
    score = score_of(tmp_path, musicxml(part(*bars)))
    assert [(n.pitch, n.onset_q) for n in score.notes if n.hand == "left" and n.bar > 1] == [
        (48, 8),
        (55, 10),
        (41, 12),
    ]
    assert len({each.id for each in score.notes}) == len(score.notes)


def tie(kind):
    return f'<tie type="{kind}"/>'


@pytest.mark.parametrize(
    ("start", "stop"), [(tie("start"), ""), ("", tie("stop")), (signs('<tied type="start"/>'), "")]
)
def test_ties_with_one_end(tmp_path, start, stop):
    score = score_of(tmp_path, musicxml(part(note("C4", 4, start) + note("C4", 2, stop) + note("C4", 2))))
    assert [(each.onset_q, each.duration_q) for each in score.notes] == [(0, 3), (3, 1)]


def test_a_doubtful_tie_may_be_held_or_struck(tmp_path):
    sound = note("G4", 4, tie("start")) + note("G4", 4, tie("stop"))
    slurred = note("D4", 4, signs('<slur type="start"/>')) + note("D4", 4, signs('<slur type="stop"/>'))
    score = score_of(tmp_path, musicxml(part(sound, note("C4", 4, tie("start")) + note("C4", 4), slurred)))
    assert [each.optional for each in score.notes] == [None, None, "a tied note", None, "a tied note"]


@pytest.mark.parametrize(
    "turn",
    [
        lambda text: text.replace('number="3"', 'number="1"').replace('number="4"', 'number="2"'),
        lambda text: text.replace('<measure number="3">', '<measure number="3">' + words("II.")),
    ],
)
def test_movements_have_names_and_their_own_repeats(tmp_path, turn):
    score = score_of(tmp_path, turn(musicxml(part(BAR, BAR + FINAL, words("Adagio") + BAR, BAR + BACKWARD))))
    assert ([bar.movement for bar in score.bars], score.jumps) == ([0, 0, 1, 1], ((3, 2),))
    assert score.movements[1].title in ("II. Adagio", "movement 2, Adagio")


def test_a_trio_is_no_movement_and_a_bars_number_is_its_integer(tmp_path):
    text = musicxml(part(BAR, words("Fine") + BAR + FINAL, words("Trio") + BAR, BAR))
    score = score_of(tmp_path, text.replace('number="3"', 'number="12a"').replace('number="4"', 'number="X1"'))
    assert (score.movements, [bar.number for bar in score.bars]) == ((), [1, 2, 12, 12])


def test_parts_are_listed_and_can_be_chosen(tmp_path):
    text = musicxml(part(note("A5", 8)), part(BAR, id="P2"), part(BAR, id="P3"), names=("Voice", "Primo", "Secondo"))
    assert [(each.name, each.included) for each in score_of(tmp_path, text).parts] == [
        ("Voice", False),
        ("Primo", True),
        ("Secondo", True),
    ]
    for wanted, parts in (("secondo", {2}), ("1", {0}), ("Voice, Primo", {0, 1})):
        assert {each.part for each in score_of(tmp_path, text, part=wanted).notes} == parts
    with pytest.raises(NachklangError, match="Tuba: no such part; there is: Voice, Primo, Secondo"):
        score_of(tmp_path, text, part="Tuba")


def test_a_part_for_each_hand_beside_a_violin(tmp_path):
    parts = [part(note(name, 8), id=f"P{count}") for count, name in enumerate(("A5", "C5", "C3"), 1)]
    score = score_of(tmp_path, musicxml(*parts, names=("Violin", "Piano RH", "Piano LH")))
    assert (hands(score), [each.name for each in score.parts]) == ({"right": {72}, "left": {48}}, ["Violin", "Piano"])


@pytest.mark.parametrize(
    ("name", "content", "program"),
    [
        ("a.mscz", b"PK", "MuseScore"),
        ("a.SIB", b"\x0f", "Sibelius"),
        ("a.xml", "<museScore/>", "MuseScore"),
        ("a.pdf", b"%PDF-", "picture"),
    ],
)
def test_a_programs_own_file_gets_a_line_on_exporting(tmp_path, name, content, program):
    with pytest.raises(NachklangError, match=f"(?i){program}.*export.*MusicXML"):
        score_of(tmp_path, content, name)


def midi_score(folder, *tracks, meters=(), rest=0, part=None):
    """A track is its name, channel, program and a key, which it repeats in quarters."""
    file = mido.MidiFile(ticks_per_beat=96)
    file.add_track().extend(
        mido.MetaMessage("time_signature", numerator=beats, time=96 * after) for after, beats in meters
    )
    for name, channel, program, key in tracks:
        track = file.add_track(name)
        track.append(mido.Message("program_change", channel=channel, program=program, time=96 * rest))
        for _ in range(12):
            track.extend(
                mido.Message("note_on", channel=channel, note=key, velocity=v, time=96 * (not v)) for v in (64, 0)
            )
    file.save(folder / "score.mid")
    return read_score(folder / "score.mid", part)


@pytest.mark.parametrize(
    "others",
    [[("Violin", 2, 0, 88)], [("", 2, 73, 88), ("", 3, 32, 31)], [("", 9, 0, 38)], [("Melody", 2, 0, 88)]],
)
def test_a_midi_scores_other_instruments_are_left_out(tmp_path, others):
    score = midi_score(tmp_path, *others, ("Piano", 0, 0, 72), ("Piano", 1, 0, 48))
    assert hands(score) == {"right": {72}, "left": {48}}


@pytest.mark.parametrize("names", [[""] * 4, ["Left 2", "Right 1", "L.H.", "rh"]])
def test_a_midi_score_with_two_tracks_for_each_hand(tmp_path, names):
    score = midi_score(tmp_path, *((name, 0, 0, key) for name, key in zip(names, (64, 84, 55, 79), strict=True)))
    assert hands(score) == {"right": {79, 84}, "left": {55, 64}}


def test_a_midi_duet_has_two_parts(tmp_path):
    tracks = [("Primo RH", 0, 0, 84), ("Primo LH", 0, 0, 72), ("Secondo RH", 1, 0, 60), ("Secondo LH", 1, 0, 48)]
    assert hands(midi_score(tmp_path, *tracks, part="Secondo")) == {"right": {60}, "left": {48}}


@pytest.mark.parametrize(
    ("meters", "rest", "first"), [([(0, 1), (1, 4)], 0, 0), ([], 3, 0), ([], 1, 1), ([], 4, 1), ([(0, 3)], 0, 1)]
)
def test_a_midi_scores_upbeat_is_bar_0(tmp_path, meters, rest, first):
    score = midi_score(tmp_path, ("", 0, 0, 60), meters=meters, rest=rest)
    assert [bar.number for bar in score.bars[score.notes[0].bar :][:2]] == [first, first + 1]
