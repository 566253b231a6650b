import os
import shutil
from pathlib import Path

import pytest
import soundfile
from hypothesis import settings

from benchmarks.servers import NO_ALSA_DEVICES, jack_server, pulse_server
from nachklang import analyze_file
from nachklang.live.demo import DEMO_AUDIO
from nachklang.music.note import Note
from nachklang.music.take import Take, in_order
from nachklang_cli.main import main

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

# No test may reach the desktop or the sound server of whoever runs it.
for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "NACHKLANG_DEBUG"):
    os.environ.pop(name, None)
os.environ.update(JACK_DEFAULT_SERVER="nachklang-none", JACK_NO_START_SERVER="1", ORT_DISABLE_TELEMETRY="1")
os.environ.update(PULSE_SERVER="unix:/nonexistent", ALSA_CONFIG_PATH=NO_ALSA_DEVICES)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("NACHKLANG_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def data():
    folder = Path(__file__).parents[2] / "shared/data"
    if not folder.is_dir():
        pytest.skip("the public recordings are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def samples():
    """Files as each released format version wrote them. They never change."""
    return Path(__file__).parent / "samples"


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    """The first five seconds of the demo."""
    audio, rate = soundfile.read(DEMO_AUDIO, frames=5 * 16_000, dtype="float32")
    path = tmp_path_factory.mktemp("clip") / "clip.wav"
    soundfile.write(path, audio, rate, "FLOAT")
    return path


@pytest.fixture(scope="session")
def clip_take(clip):
    return analyze_file(clip)


@pytest.fixture
def jack():
    if not shutil.which("jackd"):
        pytest.skip("jackd is not installed")
    with jack_server(1024) as server:
        yield server


@pytest.fixture
def pulse():
    """Only a new process can use it, since PortAudio looks for devices once."""
    if not shutil.which("pulseaudio") or not shutil.which("pactl"):
        pytest.skip("pulseaudio is not installed")
    with pulse_server() as server:
        yield server


@pytest.fixture
def qt(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    from nachklang_gui.app import application

    return application()


@pytest.fixture
def command(capfd):
    """Run the command line in this process, and give its status, output and errors."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def refused(command):
    """Check that a command exits with 2 and one line, and give that line."""

    def run(*arguments):
        status, _, errors = command(*arguments)
        assert status == 2
        assert len(errors.splitlines()) == 1, errors
        return errors

    return run


@pytest.fixture(scope="session")
def played():
    """Make a measured take from (onset, release, pitch) and the pedal's points."""

    def make(notes, pedal, duration_s=None):
        notes = in_order(
            Note(pitch=pitch, onset_s=onset_s, release_s=release_s, velocity=64, level_db=-30.0, loudness_sone=4.0)
            for onset_s, release_s, pitch in notes
        )
        end_s = max([0.0, *(note.release_s for note in notes), *(time_s for time_s, _ in pedal)])
        pedal = tuple(sorted(pedal))
        return Take(source="take", duration_s=duration_s or end_s + 2, notes=notes, pedal=pedal, measured=True)

    return make


@pytest.fixture(scope="session")
def chorale(played):
    """Twelve chords, a second apart, each joined to the next by a legato change."""
    notes = [(1 + bar, 1.7 + bar, pitch + bar % 5) for bar in range(12) for pitch in (41, 57, 60, 65)]
    pedal = [point for bar in range(12) for point in ((1.2 + bar, 1.0), (2.02 + bar, 0.0))]
    return played(notes, pedal)
