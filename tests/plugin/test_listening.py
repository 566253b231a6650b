import numpy as np
import pytest
import soundfile
import soxr

from benchmarks.hosts import state
from nachklang import Analyzer
from tests.plugin.meter_readings import SEND_ALL, SENDING, analysed, hanging, sent, until_a_key_is_down

pytestmark = pytest.mark.usefixtures("shared_backend")


def test_a_real_recording_gives_the_analysers_notes_and_pedal(load, data):
    path = sorted((data / "recordings/grand").glob("*.flac"))[0]
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    mono = audio[: 10 * rate, 0].copy()
    expected = analysed(mono, rate)
    assert len(expected[0]) > 10
    assert sent(load(SEND_ALL, sample_rate=rate, channels=1).bounce(mono[None])) == expected


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_a_bounce_is_the_same_to_the_sample_with_any_blocks(load, piano, rate):
    mono = soxr.resample(piano[0, : 3 * 48_000], 48_000, rate)
    sound, host = np.tile(mono, (2, 1)), load(SEND_ALL, sample_rate=rate)
    first = host.bounce(sound)
    assert sent(first) == analysed(mono, rate)
    assert all(sent(first))
    assert host.bounce(sound) == first
    for block in (37, 20_000):
        assert load(SEND_ALL, sample_rate=rate, block=block).bounce(sound) == first


def test_in_real_time_the_same_events_come_and_bypass_ends_them(load, piano):
    host, sound = load(SEND_ALL), piano[:, : 2 * 48_000]
    host.idle_until(lambda: host.read("Listening"))
    host.plugin.reset()
    messages = host.play(sound, paced=True)[1]
    expected = analysed(sound[0])
    # On a busy machine the last of them are still on their way.
    for _, block in host.blocks(piano[:, 2 * 48_000 :], paced=True):
        messages += block
        if all(len(got) >= len(wanted) for got, wanted in zip(sent(messages), expected, strict=True)):
            break
    assert tuple(got[: len(wanted)] for got, wanted in zip(sent(messages), expected, strict=True)) == expected
    host.plugin.bypass = True
    assert hanging(messages + host.play(piano[:, :256])[1]) == []
    host.idle_until(lambda: not host.read("Listening"))


def test_nothing_is_sent_unless_asked_and_the_meters_can_be_read(load, piano):
    host, sound = load(), piano[:, : 2 * 48_000]
    assert host.bounce(sound) == []
    update = Analyzer(48_000).process(sound[0])
    assert host.read("Pedal depth") == pytest.approx(update.pedal_depth, abs=0.005)
    assert min(abs(32 * host.read("Loudness") - note.loudness_sone) for note in update.notes) < 0.001


@pytest.mark.parametrize(("parameter", "value"), [("Send notes", 0), ("MIDI channel", 1)])
def test_a_change_of_mind_leaves_no_note_hanging(load, piano, parameter, value):
    host = load(state(parameters={"send_notes": 1}))
    host.plugin.non_realtime = True
    messages = until_a_key_is_down(host, piano)
    host.plugin.set_param_by_name(parameter, value)
    assert hanging(messages + host.play(host.silence(0.001))[1]) == []


def test_the_gain_and_the_piano_reach_the_analyser(load, piano):
    sound, name = piano[:, : 2 * 48_000], "disklavier-upright"
    host = load(state(parameters={**SENDING, "gain": -9.5}, piano=name))
    assert sent(host.bounce(sound)) == analysed(sound[0], piano=name, gain_db=-9.5) != analysed(sound[0])
    host.load(state(parameters=SENDING, piano="sold-long-ago"))
    assert sent(host.bounce(sound)) == analysed(sound[0])


def test_eight_instances_stay_apart(load, piano):
    sounds = [piano[:, 20_000 * number :][:, :60_000] for number in range(8)]
    hosts = [load(state(parameters={**SENDING, "midi_channel": number + 1})) for number in range(8)]
    for host in hosts:
        host.plugin.non_realtime = True
    rounds = list(zip(*(host.blocks(sound) for host, sound in zip(hosts, sounds, strict=True)), strict=True))
    heard = [sent([message for blocks in rounds for message in blocks[number][1]], number) for number in range(8)]
    assert heard == [analysed(sound[0].copy()) for sound in sounds]
    assert len({str(each) for each in heard}) == 8
