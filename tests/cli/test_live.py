import os
import re
import resource
import signal
import subprocess
import threading
import time

import pytest
import soundfile

from benchmarks.context import NACHKLANG, nachklang
from benchmarks.servers import PLAYER_DEVICE, jack_player, running
from nachklang import Analyzer, load_take
from nachklang.live.recording import recover_recordings
from nachklang.system.settings import Settings, save_changes
from tests.score.writing import direction, musicxml, part, play, score_of, tune
from tests.support import midi_peer, note_f1, strikes, wait_for


def test_a_file_plays_in_the_terminal_and_is_recorded(command, clip, tmp_path):
    status, output, errors = command("live", "--input", clip, "--record", tmp_path, "--mute")
    assert (status, errors) == (0, "")
    assert "pedal █" in output
    audio, rate = soundfile.read(clip, dtype="float32")
    analyzer = Analyzer(rate)
    streamed = [(note.onset_s, note.pitch) for note in (*analyzer.process(audio).notes, *analyzer.flush().notes)]
    assert note_f1(streamed, strikes(load_take(tmp_path / "clip.json"))) == 1
    assert soundfile.read(tmp_path / "clip.wav")[0] == pytest.approx(soundfile.read(clip)[0], abs=1e-6)


def test_the_terminal_shows_the_bar_of_what_the_piano_sends(jack, tmp_path):
    bars = tune(1)
    bars[0] = direction("<dynamics><pp/></dynamics>") + bars[0]
    _, played = play(score_of(tmp_path, musicxml(part(*bars))), [5, 6])
    command = [*NACHKLANG, "live", "--input", "system", "--midi-in", "keys", "--score", tmp_path / "piece.musicxml"]
    with midi_peer("piano") as piano, running(command, piped=True) as live:
        assert "bar ?" in live.stdout.readline()
        lines = []
        threading.Thread(target=lambda: lines.extend(live.stdout), daemon=True).start()

        def play_the_passage():
            for note, following in zip(played, [*played[1:], played[-1]], strict=True):
                piano.send(f"90{note.pitch:02x}40")
                time.sleep((following.onset_s - note.onset_s) / 2)
            time.sleep(1)

        # The follower may still be compiling when the first one is played.
        wait_for(lambda: re.search("bar 7 beat 4 .* score: pp", "".join(lines)), play_the_passage, patience_s=120)


def test_an_unreadable_score_gets_one_line_and_a_take_is_still_saved(refused, clip, tmp_path):
    (tmp_path / "piece.musicxml").write_text("<score-partwise>")
    flags = ("--input", clip, "--score", tmp_path / "piece.musicxml", "--mute", "--seconds", 2)
    assert "piece.musicxml: the XML is damaged" in refused("live", *flags)
    assert "recording without it" in refused("live", *flags, "--record", tmp_path)
    assert load_take(tmp_path / "clip.json").notes


def test_the_demo_takes_a_screenshot_without_a_display(tmp_path):
    said = nachklang("demo", "--seconds", 2, "--screenshot", tmp_path / "demo.png", "--mute")
    assert int(re.search(r"notes in 0:(\d+)", said)[1]) >= 2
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


def test_a_killed_recorder_leaves_its_take_for_the_next_start(command, jack, clip, tmp_path):
    recorder = [*NACHKLANG, "live", "--input", "system", "--midi-in", "keys", "--record", tmp_path]
    with midi_peer("piano") as piano, running(recorder, piped=True) as live:
        live.stdout.readline()
        piano.send("903c46")
        wait_for(lambda: "C4 v70" in live.stdout.readline())
        assert recover_recordings() == ([], [])
        for _ in range(8):
            line = live.stdout.readline()
        os.kill(live.pid, signal.SIGKILL)
    (path,) = tmp_path.glob("*.wav")
    assert f"{path}: this recording was interrupted" in command("live", "--input", clip, "--seconds", 0, "--mute")[2]
    take, shown_s = load_take(path.with_suffix(".measured.json")), int(line[2:4])
    assert [(note.pitch, note.velocity) for note in take.notes] == [(60, 70)]
    assert min(take.duration_s, soundfile.info(path).duration) > max(shown_s - 1, 1)
    assert recover_recordings() == ([], [])


def test_a_full_disk_stops_the_recording_and_not_the_meters(clip, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    flags = ["--input", clip, "--record", tmp_path, "--mute", "--seconds", "3"]
    live = subprocess.run([*NACHKLANG, "live", *flags], capture_output=True, text=True, preexec_fn=limit_files)
    assert live.returncode == 2
    assert re.fullmatch(r".*clip.wav: cannot write: .*; the recording has stopped\n", live.stderr)
    assert "notes in 0:03" in live.stdout
    assert 1 <= soundfile.info(tmp_path / "clip.wav").duration < 2
    assert load_take(tmp_path / "clip.json").notes


def test_a_window_goes_on_without_a_remembered_port_that_has_gone(jack, monkeypatch, tmp_path):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    save_changes(Settings(input="system", midi_in="Clavinova", piano="disklavier-upright"), Settings())
    nachklang("live", "--seconds", 0.5, "--record", tmp_path)
    assert load_take(next(tmp_path.glob("*.json"))).piano == "disklavier-upright"


def test_a_file_is_also_played_aloud(jack, tmp_path):
    with running([*NACHKLANG, "demo"], piped=True) as demo:
        assert "pedal" in demo.stdout.readline()
        nachklang("live", "--input", PLAYER_DEVICE, "--seconds", 2, "--record", tmp_path)
        assert demo.poll() in (None, 0)
    assert len(load_take(next(tmp_path.glob("*.json"))).notes) >= 2


def test_a_midi_keyboard_alone_is_shown_and_its_take_outlasts_a_crash(jack, refused, tmp_path):
    assert "no MIDI keyboard was found" in refused("live", "--input", "none")
    with (
        midi_peer("piano") as piano,
        running([*NACHKLANG, "live", "--input", "none", "--record", tmp_path], piped=True) as live,
    ):
        live.stdout.readline()
        piano.send("b0407f", "903c46")
        wait_for(lambda: re.search("full .*f +C4  v70", live.stdout.readline()))
        for _ in range(6):
            live.stdout.readline()
        live.kill()
    (saved,), _ = recover_recordings()
    assert (saved.sound, sorted(path.suffix for path in tmp_path.iterdir())) == (None, [".json", ".mid"])
    take = load_take(saved.best)
    assert (take.measured, [(note.pitch, note.velocity) for note in take.notes]) == (True, [(60, 70)])
