import os
import re
import signal
import time

import pytest
import soundfile

from benchmarks.context import NACHKLANG, nachklang
from benchmarks.servers import PLAYER_DEVICE, jack_player, running
from nachklang import load_take
from nachklang.settings import Settings, save_settings
from tests.score.writing import direction, musicxml, part, play, score_of, tune
from tests.support import midi_peer, note_f1, strikes, wait_for


def test_a_file_plays_in_the_terminal_and_is_recorded(command, clip, clip_take, tmp_path):
    status, output, errors = command("live", "--input", clip, "--record", tmp_path, "--mute")
    assert (status, errors) == (0, "")
    assert "pedal █" in output
    assert strikes(load_take(tmp_path / "clip.json")) == strikes(clip_take)
    assert soundfile.read(tmp_path / "clip.wav")[0] == pytest.approx(soundfile.read(clip)[0], abs=1e-6)


def test_the_terminal_shows_the_bar_of_what_the_piano_sends(jack, tmp_path):
    bars = tune(1)
    bars[0] = direction("<dynamics><pp/></dynamics>") + bars[0]
    _, played = play(score_of(tmp_path, musicxml(part(*bars))), [5, 6])
    command = [*NACHKLANG, "live", "--input", "system", "--midi-in", "keys", "--score", tmp_path / "piece.musicxml"]
    with midi_peer("piano") as piano, running(command, piped=True) as live:
        assert "bar ?" in live.stdout.readline()
        for note, following in zip(played, [*played[1:], played[-1]], strict=True):
            piano.send(f"90{note.pitch:02x}40")
            time.sleep((following.onset_s - note.onset_s) / 2)
        wait_for(lambda: re.search("bar 7 beat 4 .* score: pp", live.stdout.readline()))


def test_an_unreadable_score_gets_one_line_and_a_take_is_still_saved(refused, clip, tmp_path):
    (tmp_path / "piece.musicxml").write_text("<score-partwise>")
    flags = ("--input", clip, "--score", tmp_path / "piece.musicxml", "--mute", "--seconds", 2)
    assert "piece.musicxml: the XML is damaged" in refused("live", *flags)
    assert "recording without it" in refused("live", *flags, "--record", tmp_path)
    assert load_take(tmp_path / "clip.json").notes


def test_the_demo_takes_a_screenshot_without_a_display(tmp_path):
    assert "notes in 0:02" in nachklang("demo", "--seconds", 2, "--screenshot", tmp_path / "demo.png", "--mute")
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--input", "Neumann U87"], "Neumann U87: no such file or audio input"),
        (["--input", "gone.flac"], "gone.flac: cannot read: no such file"),
    ],
)
def test_a_missing_input_gets_one_line(refused, flags, cause):
    assert cause in refused("live", *flags)


def test_a_missing_midi_port_gets_one_line(refused, clip):
    assert "Clavinova: no such MIDI input" in refused("live", "--input", clip, "--midi-in", "Clavinova")


def test_sound_through_a_real_jack_server_is_heard(jack, clip, clip_take, tmp_path):
    with jack_player(clip) as player:
        assert PLAYER_DEVICE in nachklang("devices")
        with running([*NACHKLANG, "live", "--input", PLAYER_DEVICE, "--record", tmp_path], piped=True) as live:
            assert "pedal" in live.stdout.readline()
            print(file=player.stdin, flush=True)
            while not live.stdout.readline().startswith("0:07"):
                assert live.poll() is None
            live.send_signal(signal.SIGINT)
            output, errors = live.communicate(timeout=30)
    assert (live.returncode, errors) == (0, "")
    assert "drop-out" in output
    (path,) = tmp_path.glob("take-*.json")
    take = load_take(path)
    assert note_f1(strikes(clip_take), strikes(take), take.notes[0].onset_s - clip_take.notes[0].onset_s) > 0.85
    assert max(depth for _, depth in take.pedal) > 0.5


def test_a_killed_recorder_leaves_its_sound(jack, tmp_path):
    with running([*NACHKLANG, "live", "--input", "system", "--record", tmp_path], piped=True) as live:
        wait_for(lambda: live.stdout.readline().startswith("0:02"))
        os.kill(live.pid, signal.SIGKILL)
    time.sleep(0.5)
    (path,) = tmp_path.glob("*.wav")
    assert soundfile.info(path).duration > 1.4


def test_a_window_goes_on_without_a_remembered_port_that_has_gone(jack, monkeypatch, tmp_path):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    save_settings(Settings(input="system", midi_in="Clavinova", piano="disklavier-upright"))
    nachklang("live", "--seconds", 0.5, "--record", tmp_path)
    assert load_take(next(tmp_path.glob("*.json"))).piano == "disklavier-upright"


def test_a_file_is_also_played_aloud(jack, tmp_path):
    with running([*NACHKLANG, "demo"], piped=True) as demo:
        assert "pedal" in demo.stdout.readline()
        nachklang("live", "--input", PLAYER_DEVICE, "--seconds", 2, "--record", tmp_path)
        assert demo.poll() in (None, 0)
    assert len(load_take(next(tmp_path.glob("*.json"))).notes) >= 2
