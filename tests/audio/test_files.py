import pytest
import soundfile
import soxr

from nachklang import analyze_file
from nachklang.audio.files import AudioFile
from nachklang.system_libraries import missing_library
from tests.support import note_f1, strikes


def test_all_the_public_test_files_open(data):
    paths = [path for path in (data / "files/audio").iterdir() if path.suffix not in (".md", ".txt", "")]
    assert len(paths) > 5
    for path in paths:
        with AudioFile(path) as audio:
            assert sum(map(len, audio.blocks())) > 0, path


@pytest.mark.parametrize("suffix", ["MP3", "flac"])
def test_other_formats_keep_the_clock(clip, clip_take, tmp_path, suffix):
    audio, rate = soundfile.read(clip)
    soundfile.write(tmp_path / f"prélude no 1.{suffix}", soxr.resample(audio, rate, 44_100), 44_100)
    take = analyze_file(tmp_path / f"prélude no 1.{suffix}")
    assert note_f1(strikes(clip_take), strikes(take)) > 0.85
    assert take.notes[0].onset_s == pytest.approx(clip_take.notes[0].onset_s, abs=0.008)


@pytest.mark.parametrize(
    ("message", "package"),
    [("PortAudio library not found", "libportaudio2"), ("libEGL.so.1: cannot open shared object file", "libegl1")],
)
def test_a_missing_library_gives_the_command_that_installs_it(monkeypatch, message, package):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr("shutil.which", lambda tool: tool == "apt-get")
    assert str(missing_library(message)).endswith(f"sudo apt-get install {package}")
