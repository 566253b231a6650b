import platform
import shutil
import signal
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from benchmarks.context import NACHKLANG, nachklang
from benchmarks.fluid import FLUID, TIM, note_levels_db, random_notes, render, rms
from benchmarks.servers import jack_synth, running
from nachklang import find_piano
from nachklang.calibration.sweep.live import remaining, sittings
from nachklang.calibration.sweep.plan import duration_s, plan_sweep, read_sweep, sweep_as_midi
from nachklang.midi.writing import midi_bytes
from nachklang.pianos.profile import Cell
from tests.support import midi_peer, wait_for

RATE = 16_000
STEPS = plan_sweep(quick=True)
needs_fluidsynth = pytest.mark.skipif(not (FLUID.exists() and TIM.exists()), reason="the soundfonts are not installed")


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "sweep.mid").write_bytes(sweep_as_midi(STEPS))
    return tmp_path / "sweep.mid"


def played(offset_s=0.0, drift=0.0, noise=1e-5, sounds=lambda step: True):
    """A piano that gains 0.3 dB a step, and whose dampers let go from CC64 45 to 75."""
    rng, time_s = np.random.default_rng(0), np.arange(int(0.75 * RATE)) / RATE
    audio = noise * rng.standard_normal(int((offset_s + 1.01 * duration_s(STEPS)) * RATE))
    for step in filter(sounds, STEPS):
        hz, start = 440 * 2 ** ((step.pitch - 69) / 12), int((offset_s + step.time_s * (1 + drift)) * RATE)
        tone = sum(np.sin(2 * np.pi * hz * n * time_s) / n for n in range(1, 30) if hz * n < 7000)
        damping = 150 if step.pedal is None else np.interp(step.pedal, [45, 75], [75, 0])
        decay_db = 15 * time_s + damping * (time_s - (0.4 if step.pedal is None else 0.12)).clip(0)
        audio[start : start + len(tone)] += tone * 10 ** ((0.3 * step.velocity - 50 - decay_db) / 20)
    return audio


@pytest.fixture
def measure(command, sweep, tmp_path):
    def run(*recordings, meter="a-weighted"):
        paths = [tmp_path / f"{number}.wav" for number in range(len(recordings))]
        for path, audio in zip(paths, recordings, strict=True):
            soundfile.write(path, audio.clip(-1, 1), RATE, "PCM_24")
        status, output, errors = command("piano", "measure", sweep, *paths, "-o", tmp_path / "p.json", "--meter", meter)
        assert status == 0, errors
        return find_piano(tmp_path / "p.json"), output, errors

    return run


def slopes_db(piano):
    return (piano.level_db[:, 109] - piano.level_db[:, 39]) / 70


def test_the_sweeps_fit_their_time_and_survive_a_file(sweep):
    assert duration_s(plan_sweep()) < 15 * 60
    assert duration_s(STEPS) < 3 * 60
    assert [step[1:] for step in read_sweep(sweep)] == [step[1:] for step in STEPS]


@pytest.mark.parametrize(("meter", "drift"), [("a-weighted", 4e-4), ("iso532-3", -3e-3), ("intensity", 0)])
def test_offset_drift_levels_and_pedal_are_found(measure, meter, drift):
    piano, output, errors = measure(played(7.3, drift), meter=meter)
    assert "nachklang:" not in errors
    assert float(output.split("offset ")[1].split()[0]) == pytest.approx(7.3, abs=0.02)
    assert float(output.split("drift ")[1].split()[0]) == pytest.approx(1e6 * drift, abs=40)
    assert slopes_db(piano) == pytest.approx(0.3, abs=0.01)
    assert (np.diff(piano.loudness_sone) > 0).all()
    assert (piano.cells == Cell.MEASURED).sum() == 180
    assert piano.pedal.half == pytest.approx(63, abs=4)


def test_silent_keys_are_reported_and_marked(measure):
    piano, _, errors = measure(played(sounds=lambda step: step.pitch != 60 and step[1:3] != (72, 127)))
    assert "silent at every velocity: C4" in errors
    assert "avoid: C5" in errors
    assert (piano.cells[72 - 21] == Cell.DEAD).tolist() == [False] * 101 + [True] * 26


def test_clipping_and_noise_are_reported(measure):
    piano, _, errors = measure(4 * played(noise=2e-3))
    assert "lower the gain" in errors
    assert "move the microphone nearer" in errors
    assert np.median(slopes_db(piano)) == pytest.approx(0.3, abs=0.03)


def test_a_sweep_can_be_recorded_in_two_sittings(measure):
    stopped, resumed = played(sounds=lambda step: step.time_s < 80), played()[70 * RATE :]
    piano, _, errors = measure(stopped)
    assert "not in the recording" in errors
    assert not (piano.cells == Cell.DEAD).any()
    piano, _, errors = measure(stopped, resumed)
    assert ("nachklang:" in errors, (piano.cells == Cell.MEASURED).sum()) == (False, 180)


def test_other_music_is_not_taken_for_the_sweep(refused, sweep, data, tmp_path):
    for recording in sorted((data / "recordings/upright-close").glob("*.flac"))[:4]:
        assert "not found" in refused("piano", "measure", sweep, recording, "-o", tmp_path / "p.json")


@needs_fluidsynth
def test_two_sampled_pianos_become_equally_loud(command, sweep, tmp_path):
    messages = random_notes(16, range(21, 109, 3), range(35, 85))
    (tmp_path / "in.mid").write_bytes(midi_bytes(messages))
    for font in (FLUID, TIM):
        command(
            "piano",
            "measure",
            sweep,
            render(font, sweep, tmp_path / "s.wav"),
            "--name",
            font.stem,
            "--meter",
            "a-weighted",
        )
    command(
        "transfer",
        tmp_path / "in.mid",
        tmp_path / "out.mid",
        "--from",
        FLUID.stem,
        "--to",
        TIM.stem,
        "--match",
        "absolute",
    )
    wanted, before, after = (
        note_levels_db(render(font, tmp_path / name, tmp_path / "n.wav"), [time_s for time_s, _ in messages[:-1:2]])
        for font, name in ((FLUID, "in.mid"), (TIM, "in.mid"), (TIM, "out.mid"))
    )
    assert rms(after - wanted) < 0.5 < 3 < rms(before - wanted)


@needs_fluidsynth
def test_a_live_sweep_resumes_is_stopped_and_is_measured(jack, tmp_path):
    folder = tmp_path / "live-quick-sweep"
    folder.mkdir()
    (folder / "part-001.mid").write_bytes(sweep_as_midi(STEPS[:150]))
    render(TIM, folder / "part-001.mid", folder / "part-001.wav", 48_000)
    with jack_synth(TIM) as synth:
        arguments = ["piano", "sweep", "--quick", "--midi-out", synth, "--input", synth, "-o", tmp_path / "live.json"]
        with running([*NACHKLANG, *arguments], piped=True) as sitting:
            assert "Resuming" in sitting.stderr.readline()
            wait_for(lambda: (folder / "part-002.mid").exists(), patience_s=120)
            sitting.send_signal(signal.SIGINT)
            assert sitting.wait(30) == 130, sitting.stderr.read()
        assert sittings(folder)[1].steps[0][1:] == STEPS[150][1:]
        assert len(remaining(STEPS, folder)) == 24
        nachklang(*arguments)
    piano = find_piano(tmp_path / "live.json")
    assert (piano.cells == Cell.MEASURED).sum() >= 175
    assert piano.level_of(60, 100) - piano.level_of(60, 25) == pytest.approx(40 * np.log10(4), abs=2)
    assert piano.pedal.half == 64


def test_a_sweep_that_is_not_heard_stops_and_leaves_nothing(jack, tmp_path):
    with midi_peer("piano") as piano:
        arguments = ["piano", "sweep", "--midi-out", "piano-in", "--input", "system", "-o", tmp_path / "live.json"]
        sweep = subprocess.run([*NACHKLANG, *arguments], capture_output=True, text=True, check=False)
    assert (sweep.returncode, "hears nothing at all" in sweep.stderr.splitlines()[-1]) == (2, True)
    assert 2 <= sum(message.startswith("90") for message in piano.received) <= 3
    assert not list(tmp_path.iterdir())


def test_one_plugin_of_a_bundle_is_chosen_by_name(refused, monkeypatch, tmp_path):
    import pedalboard

    loaded = []
    monkeypatch.setattr(pedalboard.VST3Plugin, "get_plugin_names_for_file", lambda _: ["Grand", "Room Reverb"])
    effect = SimpleNamespace(is_instrument=False)
    monkeypatch.setattr(pedalboard, "load_plugin", lambda _, plugin_name: loaded.append(plugin_name) or effect)
    arguments = "piano", "plugin", tmp_path, "--name", "soft"
    assert "Grand, Room Reverb; add --plugin-name" in refused(*arguments)
    assert "no such plugin" in refused(*arguments, "--plugin-name", "harp")
    assert "is an effect" in refused(*arguments, "--plugin-name", "reverb")
    assert loaded == ["Room Reverb"]


def test_a_vst3_instrument_is_swept(refused, tmp_path):
    framework = Path("/usr/share/dpf/distrho")
    if not framework.is_dir() or not shutil.which("g++"):
        pytest.skip("dpf-source and g++ are needed to build a VST3 instrument")
    source, binary = (
        Path(__file__).parents[1] / "vst3",
        tmp_path / f"Tines.vst3/Contents/{platform.machine()}-linux/Tines.so",
    )
    binary.parent.mkdir(parents=True)
    flags = ["-shared", "-fPIC", "-w", "-DDISTRHO_PLUGIN_TARGET_VST3", f"-I{source}", f"-I{framework}"]
    subprocess.run(["g++", *flags, source / "tines.cpp", "-o", binary], check=True)
    nachklang("piano", "plugin", tmp_path / "Tines.vst3", "--quick", "--name", "tines", "--meter", "a-weighted")
    piano = find_piano("tines")
    assert piano.level_db[45:, 99] - piano.level_db[45:, 49] == pytest.approx(40 * np.log10(2), abs=0.2)
    assert piano.pedal is None
    assert "not a VST3 plugin" in refused("piano", "plugin", source / "tines.cpp", "--name", "other")
