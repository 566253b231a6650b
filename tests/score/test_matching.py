from dataclasses import replace

import numpy as np
import pytest

from benchmarks.ewert_protocol import distorted_score
from nachklang.midi.take_export import take_as_midi
from nachklang.score.following.alignment import WrongPieceError
from nachklang.score.following.follower import Follower
from nachklang.score.following.matching import align
from nachklang.score.reading.files import read_score
from tests.score.writing import BACKWARD, ending, musicxml, note, part, play, score_of, strike, take_of, tune

WAYS = {
    "the repeat taken": [0, 1, 2, 3, 0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11],
    "the repeat left out": [0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11],
    "a start in the middle": [6, 7, 8, 9],
    "a stop and restart": [4, 5, 6, 7, None, 6, 7, 8, 9],
    "bars left out": [4, 5, 6, 9, 10, 11],
}


@pytest.fixture
def score(tmp_path):
    bars = tune(1)
    bars[3], bars[4] = ending(1) + bars[3] + BACKWARD, ending(2) + bars[4]
    return score_of(tmp_path, musicxml(part(*bars)))


@pytest.mark.parametrize("hand", [None, "right"])
@pytest.mark.parametrize("way", WAYS)
def test_every_note_finds_its_place(score, way, hand):
    written, played = play(score, WAYS[way], hand)
    alignment = align(score, played)
    assert [(place.written, place.played) for place in alignment.places] == [(w, p) for p, w in enumerate(written)]
    assert [visit.bar for visit in alignment.visits] == [bar for bar in WAYS[way] if bar is not None]
    for place in alignment.places:
        visit = alignment.visits[place.visit]
        assert visit.bar == score.notes[place.written].bar
        assert visit.start_s - 1e-3 <= place.time_s < min(visit.end_s, place.release_s)


def test_missed_wrong_and_extra_notes_are_told_apart(score):
    written, played = play(score, range(4, 12))
    played[25] = replace(played[25], pitch=played[25].pitch + 1)
    played.append(strike(100, played[40].onset_s))
    missed = played.pop(55)
    alignment = align(score, played)
    assert [(place.written, place.played) for place in alignment.places if place.wrong] == [(written[25], 25)]
    assert alignment.extra == (len(played) - 1,)
    (place,) = (place for place in alignment.places if place.played is None)
    assert (place.written, place.time_s) == (written[55], pytest.approx(missed.onset_s, abs=0.01))


def test_a_trill_and_a_grace_note_are_no_mistakes(tmp_path):
    bars = tune(2, 5)
    bars[2] = (
        note("A5", 4, "<notations><ornaments><trill-mark/></ornaments></notations>") + note("F#5", 0) + note("G5", 4)
    )
    score = score_of(tmp_path, musicxml(part(*bars)))
    _, played = play(score, range(5))
    played[21] = replace(played[21], onset_s=played[21].onset_s - 0.1)
    played += [strike(81 + 2 * (turn % 2), played[20].onset_s + 0.08 * turn) for turn in range(1, 13)]
    alignment = align(score, played)
    assert alignment.extra == ()
    assert [place.played for place in alignment.places] == list(range(len(score.notes)))


def test_unheard_notes_are_placed_in_a_distorted_score(score, tmp_path):
    _, played = play(score, range(12))
    (tmp_path / "truth.mid").write_bytes(take_as_midi(take_of(played, [(2.0, 1.0)])))
    distorted_score(tmp_path / "truth.mid", tmp_path / "score.mid", 0)
    distorted, truth = read_score(tmp_path / "score.mid"), sorted(played, key=lambda n: (n.onset_s, n.pitch))
    assert (distorted.pedal_marks, distorted.notes[0].velocity) == ((), None)
    heard = [each for index, each in enumerate(truth) if index % 9]
    heard += [replace(each, pitch=each.pitch + 12) for each in truth[5::20]]
    places = align(distorted, heard).places
    errors_s = [
        abs(place.time_s - truth[place.written].onset_s) for place in places if place.played is None or place.wrong
    ]
    assert (len(places), len(errors_s)) == (len(truth), len(truth[::9]))
    assert np.median(errors_s) < 0.01
    assert max(errors_s) < 0.2


def test_the_wrong_piece_is_reported_as_that(score, tmp_path):
    _, other = play(score_of(tmp_path, musicxml(part(*tune(7)))), range(12))
    with pytest.raises(WrongPieceError, match="another piece"):
        align(score, other)
    with pytest.raises(WrongPieceError, match="no notes"):
        align(score, [])


def test_a_single_note_can_be_aligned(tmp_path):
    (place,) = align(score_of(tmp_path, musicxml(part(note("C4")))), [strike(60, 2.0)]).places
    assert (place.played, place.time_s) == (0, 2.0)


@pytest.mark.parametrize("way", WAYS)
def test_the_follower_finds_the_place_within_two_bars_and_keeps_it(score, way):
    written, played = play(score, WAYS[way])
    follower, right = Follower(score), []
    for index, each in zip(written, played, strict=True):
        follower.hear([(each.onset_s, each.pitch)])
        right.append(bool(follower.position) and follower.position.at(each.onset_s) == score.notes[index].onset_q)
    assert right.count(False) <= (4 if "repeat" in way else 15)
    assert all(right[-10:])


def test_the_place_moves_on_between_notes_and_then_waits(score):
    follower, (_, played) = Follower(score), play(score, [0, 1])
    follower.hear((each.onset_s, each.pitch) for each in played)
    assert 7.6 < follower.position.at(played[-1].onset_s + 0.15) < follower.position.at(100) < 9


def test_the_follower_lets_go_when_something_else_is_played(score):
    follower, (_, played) = Follower(score), play(score, [0, 1])
    follower.hear((each.onset_s, each.pitch) for each in played)
    follower.hear((10 + step / 5, 90 + step % 7) for step in range(30))
    assert follower.position is None
