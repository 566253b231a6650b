"""Each mark, in the forms that notation programs export."""

import pytest

from tests.score.writing import BACK_UP, direction, musicxml, note, notes, part, score_of, signs, words

BAR = notes("C5 D5 E5 F5") + BACK_UP + note("C3", 8, staff=2)
START, CHANGE, STOP = (direction(f'<pedal type="{kind}"/>', 2) for kind in ("start", "change", "stop"))


@pytest.fixture
def marked(tmp_path):
    """Read twelve bars, the first of which begin with some marks."""
    return lambda *marks: score_of(tmp_path, musicxml(part(*(mark + BAR for mark in (*marks, *[""] * 12)[:12]))))


def dynamic(sign, staff=1, side=None):
    return direction(f"<dynamics><{sign}/></dynamics>", staff, side)


@pytest.mark.parametrize(
    ("mark", "kinds"),
    [
        (words("p dolce"), ["p"]),
        (words("sempre fortissimo"), ["ff"]),
        (words("sub. pp"), ["pp"]),
        (words("\ue521\ue522"), ["mf"]),
        (words("&lt;sym&gt;dynamicPiano&lt;/sym&gt; espr."), ["p"]),
        (direction("<dynamics><other-dynamics>molto</other-dynamics><f/></dynamics>"), ["f"]),
        (words("più f"), ["louder"]),
        (words("più") + dynamic("p"), ["softer"]),
        (words("meno forte"), ["softer"]),
        (words("pp cresc."), ["pp", "crescendo"]),
        (words("cresc. al ff"), ["crescendo"]),
        (dynamic("fp"), ["p"]),
        (words("Sonata in F major") + words("Piano") + words("poco a poco") + words("f minor"), []),
    ],
)
def test_dynamics_in_words(marked, mark, kinds):
    assert [each.kind for each in marked(mark).dynamics] == kinds


def test_a_dynamic_is_for_one_hand_only_where_the_score_shows_that(marked):
    score = marked(
        dynamic("f", 1, "below"),
        dynamic("p") + dynamic("mf", 2),
        dynamic("ff", 2, "above"),
        dynamic("pp", 2, "below"),
        dynamic("sf", 1, "above"),
    )
    found = [(each.kind, each.hand) for each in score.dynamics]
    assert found == [("f", None), ("p", "right"), ("mf", "left"), ("ff", None), ("pp", "left")]
    assert [(each.pitch, each.onset_q) for each in score.notes if each.sforzando] == [(72, 16)]


def test_dynamics_that_all_stand_above_the_music_are_for_both_hands(marked):
    assert {each.hand for each in marked(dynamic("f", 1, "above"), dynamic("p", 1, "above")).dynamics} == {None}


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("slower", ["poco rit.", "rall.", "ri - tar - dan - do", "zurückhaltend", "Cédez", "slowing down", "smorz."]),
        ("faster", ["accel.", "string.", "nach und nach schneller werdend", "Pressez", "gradually faster"]),
        ("a tempo", ["a tempo", "Tempo I", "Im Zeitmaß", "Au mouvement"]),
        ("new", ["Allegro con spirito", "più mosso", "Etwas langsamer", "Modéré", "Tempo di Minuetto"]),
        ("free", ["rubato", "ad lib.", "Cadenza", "Freely", "librement"]),
        ("swing", ["Swing", "Medium shuffle"]),
        (None, ["dolce", "con spirito", "ritmico", "senza ped.", "sostenuto pedal"]),
    ],
)
def test_tempo_in_words(marked, kind, texts):
    found = [(mark.text, mark.kind) for mark in marked(*map(words, texts)).tempo_marks]
    assert found == [(text, kind) for text in texts if kind]


def test_a_tempo_mark_lasts_until_its_dashes_end_or_it_is_called_off(marked):
    dashes = [direction(f'<dashes type="{kind}"/>') for kind in ("start", "stop")]
    score = marked(
        words("Swing") + words("rit.") + dashes[0], dashes[1], words("accel."), "", words("a tempo"), words("straight")
    )
    found = {mark.kind: (mark.start_q, mark.end_q) for mark in score.tempo_marks}
    assert found == {"swing": (0, 20), "slower": (0, 4), "faster": (8, 16), "a tempo": (16, 16)}


@pytest.mark.parametrize(
    ("mark", "quarter_s"),
    [
        ("<metronome><beat-unit>half</beat-unit><per-minute>c. 60</per-minute></metronome>", 0.5),
        ("<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>40-44</per-minute></metronome>", 1.0),
        ("<words>Andante ♪ = 120</words>", 1.0),
        ("<words>Allegro (</words><symbol>metNoteHalfUp</symbol><words>= 120)</words>", 0.25),
    ],
)
def test_a_metronome_mark_of_any_beat(marked, mark, quarter_s):
    score = marked(direction(mark))
    assert (score.tempos, score.tempo_marks[0].quarter_s) == (((0, quarter_s),), quarter_s)


def pedal(kind, number=1):
    return direction(f'<pedal type="{kind}" number="{number}"/>', 2)


@pytest.mark.parametrize(
    "marks",
    [
        [START, CHANGE, STOP],
        [START, START + STOP, STOP],
        [START + pedal("continue"), STOP + START, STOP],
        [words("Ped.", 2), words("* Ped.", 2), words("*", 2)],
        [words("\ue650"), direction("<symbol>keyboardPedalPed</symbol>"), words("\ue655")],
        [
            '<sound damper-pedal="yes"/>',
            '<sound damper-pedal="no"/><sound damper-pedal="80"/>',
            '<sound damper-pedal="0"/>',
        ],
        [words("Ped.", 2) + pedal("resume"), CHANGE, pedal("discontinue")],
        [START + pedal("sostenuto", 2), CHANGE, STOP, pedal("stop", 2)],
        [START, CHANGE, STOP, direction('<words>una corda</words><pedal type="start"/>'), STOP],
    ],
)
def test_pedal_marks_in_every_form(marked, marks):
    assert marked(*marks).pedal_marks == ((0, 4), (4, 8))


def test_a_broken_pedal_line_is_one_press_and_the_middle_pedal_is_kept_apart(marked):
    score = marked(START, pedal("discontinue"), pedal("resume"), STOP, pedal("sostenuto"), STOP)
    assert (score.pedal_marks, score.sostenuto_marks) == (((0, 12),), ((16, 20),))


def test_a_lone_ped_does_not_last_for_pages(marked):
    score = marked(START, *[""] * 8, START, STOP)
    assert (score.pedal_marks, score.open_pedals_q) == (((0, 4), (36, 40)), {0})


def test_the_pedal_in_words(marked):
    score = marked(START, STOP + words("simile", 2), "", words("senza Ped."), words("avec pédale"))
    found = [(each.kind, each.start_q, each.end_q) for each in score.pedal_words]
    assert found == [("simile", 4, 12), ("without", 12, 16), ("with", 16, 48)]


def test_words_say_where_the_melody_is(marked):
    score = marked(words("cantabile"), words("ben marcato il basso"), words("en dehors", 2))
    assert [(each.hand, each.start_q) for each in score.melody_hints] == [("right", 0), ("left", 4), ("left", 8)]


def slur(kind, number=1):
    return signs(f'<slur type="{kind}" number="{number}"/>')


def test_slurs_that_share_a_number_keep_to_their_voices(tmp_path):
    upper = note("C5", 2, slur("start")) + note("D5") + note("E5", 2, slur("stop")) + note("F5")
    lower = (
        note("C3", 2, "", 2) + note("D3", 2, slur("start"), 2) + note("E3", 2, "", 2) + note("F3", 2, slur("stop"), 2)
    )
    score = score_of(tmp_path, musicxml(part(upper + BACK_UP + lower)))
    assert {each.pitch for each in score.notes if each.slurred} == {72, 74, 50, 52}
    assert [(each.hand, each.start_q, each.end_q) for each in score.slurs] == [("right", 0, 2), ("left", 1, 3)]


def test_a_sign_on_one_note_is_the_whole_chords(tmp_path):
    first = note("C5", 4, signs("<articulations><staccatissimo/><accent/></articulations><fermata/>"))
    second = note("D5", 4, signs("<articulations><detached-legato/><breath-mark/></articulations>"))
    score = score_of(tmp_path, musicxml(part(first + note("E5", 4, "<chord/>" + signs("<arpeggiate/>")) + second)))
    assert [(n.staccatissimo, n.accented, n.fermata, n.arpeggiated) for n in score.notes[:2]] == [(True,) * 4] * 2
    assert (score.notes[2].staccato, score.notes[2].tenuto) == (True, True)
    assert [(each.kind, each.start_q, each.end_q) for each in score.pauses] == [("fermata", 0, 2), ("breath", 2, 4)]


def test_the_singers_tempo_marks_and_fermatas_hold_for_the_pianist(tmp_path):
    singer = part(words("rit.") + dynamic("ff") + note("A5", 8, signs("<fermata/>")))
    score = score_of(tmp_path, musicxml(singer, part(BAR, id="P2"), names=("Soprano", "Piano")))
    assert ([mark.kind for mark in (*score.tempo_marks, *score.pauses)], score.dynamics) == (["slower", "fermata"], ())


def test_touch_and_ornaments_in_words(marked):
    score = marked(words("stacc."), words("legato"), words("non legato") + words("tr", 2), words("gliss."))
    assert {each.bar for each in score.notes if each.staccato} == {0}
    assert {(each.bar, each.hand) for each in score.notes if each.slurred} == {(1, "right")}
    assert [(each.bar, each.pitch) for each in score.notes if each.ornamented] == [(2, 48)]
    assert [(each.pitch, each.glissando_to) for each in score.notes if each.glissando_to] == [(72, 74)]
