import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.hosts import state
from nachklang import find_piano
from nachklang.midi.smf import read_midi
from nachklang.pianos.files import save_profile
from nachklang.pianos.library import saved_path
from nachklang.pianos.profile import Cell, PedalPoints
from nachklang.system.settings import Settings, save_changes
from tests.support import smf

pytestmark = pytest.mark.usefixtures("shared_backend")
TICK = 7
"""In samples. No count of them is exactly as long as a prefix may wait."""


@pytest.fixture(scope="module", autouse=True)
def pianos(home):
    grand, upright = find_piano("disklavier-grand"), find_piano("disklavier-upright")
    cells = np.where(np.random.default_rng(0).random(upright.cells.shape) < 0.2, Cell.DEAD, upright.cells)
    cells[5] = Cell.DEAD
    save_profile(replace(grand, name="Flügel", pedal=PedalPoints(40, 58, 77)), saved_path("Flügel"))
    save_profile(replace(upright, name="worn", cells=cells, pedal=PedalPoints(20, 80, 110)), saved_path("worn"))
    save_changes(Settings(nudges={"worn": {"60": -7}}), Settings())


def performance(count=4000):
    """Notes in and out of the piano's range, drums, the pedal, prefixes and aftertouch, each on its own tick."""
    rng, messages = np.random.default_rng(1), []
    for sample in range(0, TICK * count, TICK):
        kind, channel = rng.choice([0x90, 0x90, 0x80, 0xB0, 0xB0, 0xA0]), rng.choice([0, 0, 3, 9])
        number = rng.choice([64, 88, 88, 67]) if kind == 0xB0 else rng.integers(15, 115)
        messages.append((sample, int(kind | channel), int(number), int(rng.integers(128))))
    return messages


def as_vst3_has_it(messages):
    """VST3 has no note-on of velocity 0."""
    return [(at, s - 0x10 if s & 0xF0 == 0x90 and not value else s, n, value) for at, s, n, value in messages]


@pytest.fixture
def transferred(command, tmp_path):
    def run(messages, *options):
        ticks = np.diff([at // TICK for at, *_ in messages], prepend=0)
        track = "".join(
            f"{0x80 | t >> 7:02x}{t & 127:02x}{bytes(m[1:]).hex()}" for t, m in zip(ticks, messages, strict=True)
        )
        (tmp_path / "in.mid").write_bytes(smf(f"00ff5103{TICK * 10_000:06x}{track}"))
        assert command("transfer", tmp_path / "in.mid", tmp_path / "out.mid", *options)[0] == 0
        events = read_midi(tmp_path / "out.mid").events
        return as_vst3_has_it((message[0], *event[1:4]) for message, event in zip(messages, events, strict=True))

    return run


def one_block_at_a_time(messages, block):
    """Leave out any prefix whose note is in a later block."""
    kept, has_note = [], set()
    for at, status, number, value in reversed(messages):
        if status & 0xE0 == 0x80:
            has_note.add((at // block, status & 0x0F))
        if (status & 0xF0, number) != (0xB0, 88) or (at // block, status & 0x0F) in has_note:
            kept.append((at, status, number, value))
    return kept[::-1]


@pytest.mark.parametrize(
    ("choice", "options"),
    [
        ({"source": "Flügel", "target": "worn"}, ["--from", "Flügel", "--to", "worn"]),
        (
            {"source": "worn", "target": "Flügel", "match": "absolute"},
            ["--from=worn", "--to=Flügel", "--match=absolute"],
        ),
        ({"target": "worn"}, ["--even", "worn"]),
    ],
)
def test_every_message_is_what_transfer_makes_of_it_at_its_own_sample(load, transferred, choice, options):
    host, messages = load(state(**choice), block=1024), one_block_at_a_time(performance(), 1024)
    for percent in (0, 100, 37):
        host.plugin.set_param_by_name("Strength", percent / 100)
        expected = transferred(messages, *options, "--strength", percent / 100)
        assert host.bounce(host.silence(0.7), messages) == expected
    assert expected != as_vst3_has_it(messages)


def test_a_prefix_that_left_in_an_earlier_block_is_corrected_before_its_note(load, transferred):
    host, messages = load(state(source="Flügel", target="worn")), [(255, 0xB2, 88, 100), (300, 0x92, 100, 90)]
    prefix, note = transferred(messages, "--from", "Flügel", "--to", "worn")
    assert prefix != messages[0]
    assert host.bounce(host.silence(0.02), messages) == [messages[0], (300, *prefix[1:]), note]


@pytest.mark.parametrize(("value", "wait_ms"), [(127, 3), (100, 30)])
def test_a_cc88_long_before_its_note_is_a_footswitch_and_no_prefix(load, transferred, value, wait_ms):
    host, latest = load(state(source="Flügel", target="worn"), block=64), wait_ms * 48 // TICK * TICK
    for at, is_prefix in [(latest, True), (latest + TICK, False), (24_003, False)]:
        messages = [(0, 0xB2, 88, value), (at, 0x92, 100, 90)]
        prefix, note = transferred(messages, "--from", "Flügel", "--to", "worn")
        assert (prefix != messages[0]) == is_prefix
        corrected = [(at, *prefix[1:])] if is_prefix else []
        assert host.bounce(host.silence(0.51), messages) == [messages[0], *corrected, note]


@pytest.mark.parametrize(
    "fields", [{"source": "worn"}, {"target": "worn", "parameters": {"bypass": 1}}, {"target": "sold-long-ago"}]
)
def test_without_a_table_or_in_bypass_midi_passes_unchanged(load, fields):
    host, messages = load(state(**fields)), performance(300)
    assert host.bounce(host.silence(0.1), messages) == as_vst3_has_it(messages)


def test_the_saved_table_outlives_its_profile(load, transferred):
    save_profile(find_piano("worn"), saved_path("borrowed"))
    first, messages = load(state(source="Flügel", target="borrowed")), one_block_at_a_time(performance(300), 256)
    expected = transferred(messages, "--from", "Flügel", "--to", "borrowed")
    assert first.bounce(first.silence(0.1), messages) == expected
    saved_path("borrowed").unlink()
    second = load(first.save())
    assert second.bounce(second.silence(0.1), messages) == expected
    assert json.loads(second.save())["target"] == "borrowed"
