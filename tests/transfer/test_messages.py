import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nachklang import find_piano
from nachklang.midi.smf import parse_midi, read_midi
from nachklang.transfer.files import transfer_midi
from nachklang.transfer.stream import Remapper
from nachklang.transfer.table import Shaping, TransferTable, build_table
from tests.support import smf

TABLE = build_table(find_piano("disklavier-grand"), find_piano("disklavier-upright"), Shaping(match="absolute"))
PIANOS = ("--from", "disklavier-grand", "--to", "disklavier-upright")


def doubling():
    table = TransferTable()
    table.velocities[:] = (2 * table.velocities.astype(int)).clip(0, 127)
    return table


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("00903c20 103c00 10803c20", "00903c40 103c00 10803c20"),  # releases stay
        ("00993c20 00b95840 00993c20", "00993c20 00b95840 00993c20"),  # so do drums
        ("00a03c20 00b04020 00c020 00f00220f7", "00a03c20 00b04020 00c020 00f00220f7"),
        ("00b05860 00913c20 00903c20", "00b05840 00913c40 00903c41"),  # 32¾ becomes 65½, on its own channel
        ("00b05860 00803c20 00903c20", "00b05860 00803c20 00903c40"),  # that prefix was the release's
        ("00b05860 1c903c20", "00b05840 1c903c41"),  # 29 ms ahead is still a prefix
        ("00b05860 8360903c20", "00b05860 8360903c40"),  # half a second ahead is a footswitch
        ("00b0587f 0a903c20 0ab05800 00903c20", "00b0587f 0a903c40 0ab05800 00903c40"),  # even close to the beat
        ("00b0587f 01903c20", "00b0587e 01903c41"),
    ],
)
def test_only_the_right_bytes_change(before, after):
    assert transfer_midi(parse_midi(smf(before)), doubling()).content == smf(after)


statuses = st.sampled_from([0x90, 0x90, 0x91, 0x99, 0x80, 0xB0, 0xB1, 0xA0])


channel_messages = st.tuples(statuses, st.sampled_from([0, 21, 64, 88, 88]), st.integers(0, 127) | st.just(127))


@given(st.lists(st.tuples(st.sampled_from([0, 0, 2, 10, 100]), channel_messages), max_size=30))
def test_thru_and_transfer_agree(timed):
    midi = parse_midi(smf("".join(bytes([ticks, *message]).hex() for ticks, message in timed)))
    in_file, live = [event[1:4] for event in parse_midi(bytes(transfer_midi(midi, TABLE).content)).events], []
    remapper = Remapper(TABLE, lambda message: live.append(tuple(message)), lambda: now_s)
    for now_s, event in midi.timed():  # noqa: B007 (the clock reads it)
        remapper.receive(event[1:4])
    now_s = 100.0
    remapper.expire_prefixes()
    assert sorted(live) == sorted(in_file)
    assert [m for m in live if m[1] != 88] == [m for m in in_file if m[1] != 88]


def test_a_release_ends_exactly_what_sounds():
    sent = []
    remapper = Remapper(TABLE, lambda message: sent.append(bytes(message).hex()))
    for message in ("903c40", "923e40", "903c00", "b0407f", "b1437f", "b14300"):
        remapper.receive(bytes.fromhex(message))
    sent.clear()
    remapper.release()
    remapper.release()
    assert sent == ["823e40", "b04000"]


def test_a_reset_passes_and_leaves_other_channels_to_be_released():
    sent = []
    remapper = Remapper(TransferTable(), lambda message: sent.append(bytes(message).hex()))
    for message in (played := ["903c40", "b0407f", "b17900", "b17b00"]):
        remapper.receive(bytes.fromhex(message))
    remapper.release()
    assert sent == [*played, "803c40", "b04000"]


def test_a_file_is_checked_against_the_loudness_wanted_and_drawn(command, tmp_path):
    (tmp_path / "in.mid").write_bytes(smf("00903930 60905d32 60901040"))
    arguments = "transfer", tmp_path / "in.mid", tmp_path / "out.mid", *PIANOS, "--picture", tmp_path / "out.png"
    after, before = map(float, re.findall(r"([\d.]+) dB", command(*arguments)[1]))
    assert after < 0.5 < 1.5 < before
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_real_files_differ_only_in_velocities(command, data, tmp_path):
    paths = [*(data / "files/midi").glob("*.mid"), min((data / "performances/asap").glob("*.mid"))]
    changed = 0
    for path in (path for path in paths if path.stem not in ("test-empty-file", "test-not-a-midi-file")):
        assert command("transfer", path, tmp_path / "out.mid", *PIANOS)[0] == 0
        pairs = zip(path.read_bytes(), (tmp_path / "out.mid").read_bytes(), strict=True)
        differing = {place for place, (old, new) in enumerate(pairs) if old != new}
        assert differing <= {
            e.value_at for e in read_midi(path).events if 0x90 <= e.status <= 0x9F and e.status != 0x99
        }
        changed += len(differing)
    assert changed > 100


def test_the_input_is_never_overwritten(refused, tmp_path):
    (tmp_path / "in.mid").write_bytes(smf("00903c20"))
    (tmp_path / "link.mid").symlink_to(tmp_path / "in.mid")
    assert "would be overwritten" in refused("transfer", tmp_path / "link.mid", tmp_path / "in.mid", *PIANOS)
    assert (tmp_path / "in.mid").read_bytes() == smf("00903c20")


def test_compression_is_reported(command, tmp_path):
    (tmp_path / "in.mid").write_bytes(smf("00904540 00904578"))
    _, _, errors = command("transfer", tmp_path / "in.mid", tmp_path / "out.mid", *PIANOS, "--match", "absolute")
    assert "1 note compressed" in errors
