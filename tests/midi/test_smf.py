from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nachklang import NachklangError
from nachklang.midi.smf import parse_midi, read_midi
from tests.support import smf

TWO_NOTES = "00903c40 8360 3e50"  # the second by running status, a beat later


def notes(midi):
    return [(round(time_s, 6), e.number, e.value) for time_s, e in midi.timed() if e.status >> 4 == 9 and e.value]


def test_the_public_test_files_open_as_their_readme_says(data):
    for path in (data / "files/midi").glob("*.mid"):
        if path.stem in ("test-empty-file", "test-not-a-midi-file"):
            with pytest.raises(NachklangError, match=path.name):
                read_midi(path)
        else:
            count = len(notes(read_midi(path)))
            assert count == 8 or path.stem not in ("test-running-status-sysex", "test-non-midi-track")


def riff(content):
    chunks = b"RMID" + b"DISP\x03\0\0\0abc\0" + b"data" + len(content).to_bytes(4, "little") + content
    return b"RIFF" + len(chunks).to_bytes(4, "little") + chunks


@pytest.mark.parametrize(
    "content",
    [
        smf(TWO_NOTES),
        riff(smf(TWO_NOTES)),
        smf(TWO_NOTES) + b"\0" * 37,
        smf(TWO_NOTES) + b"\x1a" * 128,
        smf("00ff0304 e9ff80fe" + TWO_NOTES),  # a name that is not UTF-8
        smf("0090f83cfe40 8360 3e50"),  # clock bytes inside a message
        smf("00903c40 8374 3e50", division="e728"),  # SMPTE: 25 frames of 40 ticks
        smf("00ff5103 03d090", "00903c40 8740 3e50"),  # twice the tempo, set in another track
        smf("00903c40 8360 3c00", "00903e50", kind=2),  # one track after the other
    ],
)
def test_every_dress_gives_the_same_notes(content):
    assert notes(parse_midi(content)) == [(0, 60, 64), (0.5, 62, 80)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (smf(TWO_NOTES)[:-6], "track 1 is cut short"),
        (smf(TWO_NOTES, TWO_NOTES)[:34], "1 of its 2 tracks"),
        (smf("003c40"), "without a status"),
        (smf(TWO_NOTES, division="0000"), "no time base"),
    ],
)
def test_damage_is_named(content, cause):
    with pytest.raises(ValueError, match=cause):
        parse_midi(content)


@given(st.lists(st.tuples(st.integers(0, 44), st.integers(0, 255)), max_size=4))
def test_a_mangled_file_opens_or_is_refused(changes):
    content = bytearray(smf("00ff5103 03d090 00f00201f7" + TWO_NOTES))
    for place, byte in changes:
        content[place] = byte
    with suppress(ValueError):
        assert all(time_s >= 0 and event.value < 128 for time_s, event in parse_midi(bytes(content)).timed())
