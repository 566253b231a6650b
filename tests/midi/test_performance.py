import pytest

from nachklang import NachklangError
from nachklang.midi.performance import read_performance
from tests.support import smf


@pytest.fixture
def played(tmp_path):
    def read(track):
        (tmp_path / "take.mid").write_bytes(smf(track, division="01f4"))  # a tick is a millisecond
        take = read_performance(tmp_path / "take.mid")
        return [(note.pitch, note.onset_s, note.release_s, note.velocity) for note in take.notes], take.pedal

    return read


def test_a_disklaviers_extras_and_silent_keys_are_no_notes(played):
    extras = "00f005 43104c00f7 00a03e7f 00903c40 00b01020 00b05130 00a03c20 64803c35 00b01010 00a03e00"
    assert played(extras) == ([(60, 0, 0.1, 64)], ())


def test_a_pedal_that_is_sent_as_a_switch_too_keeps_its_depths(played):
    _, pedal = played("00b24020 0ab24050 00b0407f 0ab2407f 0ab24030 00b04000 0ab24000")
    assert [round(127 * depth) for _, depth in pedal] == [32, 80, 127, 48, 0]


@pytest.mark.parametrize("again", ["64803c40 00903c50", "64903c50 00803c40", "64903c50 0a803c40", "64903c50"])
def test_a_key_struck_again_under_the_pedal_is_two_whole_notes(played, again):
    notes, _ = played(f"00b0407f 00903c40 {again} {'5a' if '0a80' in again else '64'}803c40 64b04000")
    assert notes == [(60, 0, 0.1, 64), (60, 0.1, 0.2, 80)]


def test_a_reset_lifts_the_pedal_and_a_change_of_mode_ends_the_notes(played):
    assert played("00b0407f 00903c40 64b07900 64b07f00 64b00700") == ([(60, 0, 0.2, 64)], ((0, 1), (0.1, 0)))


def test_a_performance_of_days_is_refused(played):
    with pytest.raises(NachklangError, match="longer than 12 hours"):
        played("00903c40 ffffff7f 803c40")
