"""None of this needs Python behind the plugin."""

import json

import pytest

from benchmarks.hosts import state

pytestmark = pytest.mark.usefixtures("no_python")
NOTES = [(3, 0x90, 60, 64), (9, 0x90, 105, 100), (9, 0x99, 60, 64)]


@pytest.fixture
def saved(samples):
    return (samples / "plugin-state-v1.json").read_bytes()


def velocities(host):
    return [message[3] for message in host.play(host.silence(0.001), NOTES)[1]]


def test_the_parameters_keep_their_ids(load):
    plugin = load().plugin
    described = [plugin.get_param_info(index) for index in range(9)]
    assert [(each["name"], int(each["id"]), each["is_automatable"]) for each in described] == [
        ("Bypass", 773352680, True),
        ("Strength", 1791316033, True),
        ("Send pedal", 824451587, True),
        ("Send notes", 822917962, True),
        ("MIDI channel", 1305318885, True),
        ("Listening gain", 3165055, True),
        ("Pedal depth", 1157849022, False),
        ("Loudness", 271472809, False),
        ("Listening", 928768187, False),
    ]


def test_a_project_of_the_first_version_transfers_at_any_strength(load, saved):
    host = load(saved)
    assert velocities(host) == [56, 108, 64]
    for share, expected in [(1, [54, 109, 64]), (0, [64, 100, 64])]:
        host.plugin.set_param_by_name("Strength", share)
        assert velocities(host) == expected


def test_state_survives_save_and_load(load, saved):
    first, second = load(saved), load()
    second.plugin.set_state(first.plugin.get_state())
    assert json.loads(second.save()) == json.loads(saved)
    assert second.read("Strength") == pytest.approx(0.8)


def test_damaged_state_falls_back_to_the_defaults(load, saved):
    host, document = load(), json.loads(saved)
    defaults, table = host.save(), document["table"]
    damaged = [b"x", b"\xff" * 99, b"[]", b"[" * 100_000, saved[:300], saved[:-200], saved.replace(b"version", b"v")]
    for change in [
        {"version": 2},
        {"format": "nachklang-profile"},
        {"table": table[:4000]},
        {"table": table[:4000] + table[4000:4008].swapcase() + table[4008:]},
        {"table": table[:-6] + table[-6:-2].swapcase() + table[-2:]},
        {"table": "not base 64"},
        {"target": 7},
        {"match": "vague"},
        {"parameters": [1]},
        {"parameters": {"strength": 101}},
        {"parameters": {"gain": "loud"}},
        {"editor_width": -1},
    ]:
        damaged.append(state(**document | change))
    for content in damaged:
        host.load(saved)
        host.load(content)
        assert host.save() == defaults, content[:300]
        assert velocities(host) == [64, 100, 64]
