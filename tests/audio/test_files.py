import av
import numpy as np
import pytest
import soundfile
import soxr

from benchmarks.files import DISGUISES
from nachklang import NachklangError, analyze_file
from nachklang.audio.files import AudioFile
from nachklang.system.libraries import missing_library
from tests.support import note_f1, strikes


def test_all_the_public_test_files_open(data):
    paths = [path for path in (data / "files/audio").iterdir() if path.suffix not in (".md", ".txt", "")]
    assert len(paths) > 5
    for path in paths:
        with AudioFile(path) as audio:
            assert sum(map(len, audio.blocks())) > 0, path


@pytest.mark.parametrize("name", DISGUISES)
def test_a_file_as_people_have_it_gives_the_same_notes_on_the_same_clock(clip, clip_take, tmp_path, name):
    DISGUISES[name](tmp_path / name, *soundfile.read(clip, dtype="float32"))
    take = analyze_file(tmp_path / name)
    assert note_f1(strikes(clip_take), strikes(take)) >= 0.93
    assert take.notes[0].onset_s == pytest.approx(clip_take.notes[0].onset_s, abs=0.015)


@pytest.mark.parametrize(("shape", "rate", "cause"), [((9, 65), 8000, "65 channels"), ((50_000, 1), 1, "12 hours")])
def test_a_file_past_the_limits_is_refused(refused, tmp_path, shape, rate, cause):
    soundfile.write(tmp_path / "vast.wav", np.zeros(shape), rate)
    assert cause in refused("analyze", tmp_path / "vast.wav", "-o", tmp_path)


@pytest.mark.parametrize(
    ("message", "package"),
    [("PortAudio library not found", "libportaudio2"), ("libEGL.so.1: cannot open shared object file", "libegl1")],
)
def test_a_missing_library_gives_the_command_that_installs_it(monkeypatch, message, package):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr("shutil.which", lambda tool: tool == "apt-get")
    assert str(missing_library(message)).endswith(f"sudo apt-get install {package}")


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (0, 1), (1, 0, 0, 0)])
def test_odd_wiring_gives_the_same_notes_and_velocities(clip, clip_take, tmp_path, gains):
    audio, rate = soundfile.read(clip)
    soundfile.write(tmp_path / "wired.wav", audio[:, None] * gains, rate, "FLOAT")
    assert analyze_file(tmp_path / "wired.wav").notes == clip_take.notes


@pytest.mark.parametrize("size", [b"\0\0\0\0", b"\xff\xff\xff\xff"])
def test_a_wav_whose_recorder_died_is_read_to_its_end(clip, tmp_path, size):
    soundfile.write(tmp_path / "died.wav", soundfile.read(clip)[0], 16_000, "PCM_16")
    content = bytearray((tmp_path / "died.wav").read_bytes())
    content[4:8] = content[40:44] = size
    (tmp_path / "died.wav").write_bytes(content)
    with AudioFile(tmp_path / "died.wav") as audio:
        assert sum(map(len, audio.blocks())) == 5 * 16_000


def test_mp3_has_no_clicks_between_blocks(clip, tmp_path):
    soundfile.write(tmp_path / "take.mp3", soxr.resample(soundfile.read(clip)[0], 16_000, 44_100), 44_100)
    with AudioFile(tmp_path / "take.mp3") as audio:
        in_blocks = np.concatenate(list(audio.blocks()))[:, 0]
    np.testing.assert_allclose(in_blocks, soundfile.read(tmp_path / "take.mp3")[0], atol=1e-4)


def _read(path):
    with AudioFile(path) as audio:
        return np.concatenate(list(audio.blocks()))[:, 0], audio.remark


@pytest.mark.parametrize(
    ("name", "filling"),
    [(f"take.{kind}", b"") for kind in ("wav", "aiff", "flac", "ogg", "mp3")]
    + [(f"take.{kind}", filling) for kind in ("flac", "mp3") for filling in (b"\0", b"\x5a")],
)
def test_a_recording_whose_end_is_damaged_is_used_as_far_as_it_goes(clip, tmp_path, capfd, name, filling):
    path = tmp_path / name
    soundfile.write(path, soxr.resample(soundfile.read(clip)[0], 16_000, 44_100), 44_100)
    (whole, remark), content = _read(path), path.read_bytes()
    assert remark is None
    path.write_bytes(content[: len(content) * 4 // 5] + filling * (len(content) // 5))
    sound, remark = _read(path)
    assert 0.65 < len(sound) / len(whole) < 0.9
    assert np.array_equal(sound[:-5000], whole[: len(sound) - 5000])
    assert remark == f"{name} is damaged or cut short at 0:0{len(sound) // 44_100}, so it was used only that far."
    assert not capfd.readouterr().err


@pytest.mark.parametrize("index_first", [True, False])
def test_a_phones_recording_that_was_cut_short_is_used_if_it_has_its_index(clip, tmp_path, index_first):
    path = tmp_path / "memo.m4a"
    with av.open(str(path), "w", options={"movflags": "faststart"} if index_first else {}) as file:
        stream = file.add_stream("aac", 16_000, layout="mono")
        frame = av.AudioFrame.from_ndarray(soundfile.read(clip, dtype="float32")[0][None], "fltp", "mono")
        frame.sample_rate, frame.pts = 16_000, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    assert _read(path)[1] is None
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 7 // 10])
    if index_first:
        assert "cut short at 0:03" in _read(path)[1]
    else:
        with pytest.raises(NachklangError, match="its index is missing"):
            _read(path)


def test_a_recording_that_is_damaged_from_its_start_is_refused(clip, tmp_path):
    soundfile.write(tmp_path / "take.flac", soundfile.read(clip)[0], 16_000)
    (tmp_path / "take.flac").write_bytes((tmp_path / "take.flac").read_bytes()[:120] + b"\x5a" * 9000)
    with pytest.raises(NachklangError, match="no sound left"):
        _read(tmp_path / "take.flac")
