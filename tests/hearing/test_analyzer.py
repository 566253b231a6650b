import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr

import nachklang
from nachklang.audio.files import AudioFile
from nachklang.live.demo import DEMO_AUDIO
from tests.support import note_f1, strikes
from training.data.performances import ONSET, PITCH, VELOCITY, read_performance
from training.demo_piece import performance


def sound(clip, rate):
    audio, own_rate = soundfile.read(clip, frames=3 * 16_000, dtype="float32")
    return soxr.resample(audio, own_rate, rate)


def stream(audio, rate, sizes, **options):
    analyzer, updates, start = nachklang.Analyzer(sample_rate=rate, **options), [], 0
    while start < len(audio):
        size = sizes[len(updates) % len(sizes)]
        updates.append(analyzer.process(audio[start : start + size]))
        start += size
    return [*updates, analyzer.flush()]


def notes_of(updates):
    return sorted((n.pitch, n.onset_s, n.release_s, n.velocity, n.level_db) for u in updates for n in u.released)


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
@pytest.mark.parametrize("sizes", [[256], [1, 0, 977, 31, 5000]])
def test_events_do_not_depend_on_the_blocks(clip, rate, sizes):
    audio = sound(clip, rate)
    whole, pieces = stream(audio, rate, [len(audio)]), stream(audio, rate, sizes)
    assert len(notes_of(whole)) > 5
    assert np.array(notes_of(pieces)) == pytest.approx(np.array(notes_of(whole)), abs=0.011)
    depths = [np.concatenate([update.pedal_depths for update in updates]) for updates in (whole, pieces)]
    assert depths[0] == pytest.approx(depths[1], abs=1e-3)


@pytest.mark.parametrize("rate", [11_025, 22_050, 96_000, 192_000])
def test_any_sample_rate_gives_the_same_notes(clip, rate):
    usual, other = (notes_of(stream(sound(clip, each), each, [4096])) for each in (16_000, rate))
    assert note_f1([(n[1], n[0]) for n in usual], [(n[1], n[0]) for n in other]) > 0.9


def test_every_note_is_reported_once_and_released_once(clip):
    updates = stream(sound(clip, 48_000), 48_000, [256])
    struck = [note for update in updates for note in update.notes]
    assert sorted((note.pitch, note.onset_s) for note in struck) == [row[:2] for row in notes_of(updates)]
    assert all(note.release_s is None and note.loudness_sone > 0 and 1 <= note.velocity <= 127 for note in struck)
    delays_s = [update.time_s - note.onset_s for update in updates for note in update.notes]
    assert np.median(delays_s) == pytest.approx(nachklang.Analyzer.note_latency_s, abs=0.015)


@pytest.mark.parametrize("noise", [0, 1e-5, 1e-3])
def test_silence_has_no_notes_and_the_pedal_up(noise):
    audio = noise * np.random.default_rng(0).standard_normal(4 * 48_000, np.float32)
    updates = stream(audio, 48_000, [4800])
    assert not notes_of(updates)
    assert max(update.pedal_depth for update in updates) < 0.5


def test_a_nan_does_not_poison_what_follows(clip):
    audio = sound(clip, 48_000)
    spoilt = audio.copy()
    spoilt[100:110], spoilt[200] = np.nan, np.inf
    assert [n[0] for n in notes_of(stream(spoilt, 48_000, [999]))] == [
        n[0] for n in notes_of(stream(audio, 48_000, [999]))
    ]


def test_levels_follow_the_gain(clip):
    audio = sound(clip, 16_000)
    loud, soft = (np.median([n[4] for n in notes_of(stream(audio, 16_000, [9999], gain_db=db))]) for db in (0, -12))
    assert loud - soft == pytest.approx(12, abs=2.5)


@pytest.mark.parametrize(("block", "cause"), [(np.zeros((9, 2)), "mono"), (np.zeros(9, np.int16), "floating-point")])
def test_a_wrong_block_is_named(block, cause):
    with pytest.raises(nachklang.NachklangError, match=cause):
        nachklang.Analyzer(48_000).process(block)


def test_a_file_gives_the_notes_of_the_stream(clip, clip_take):
    audio, rate = soundfile.read(clip, dtype="float32")
    streamed = [(n[1], n[0]) for n in notes_of(stream(audio, rate, [256]))]
    assert note_f1(strikes(nachklang.analyze_file(clip, look_ahead=False)), streamed) == 1
    assert note_f1(strikes(clip_take), streamed) > 0.9


def test_a_file_gives_the_same_take_in_any_blocks(clip, clip_take, monkeypatch):
    whole = AudioFile.blocks
    monkeypatch.setattr(AudioFile, "blocks", lambda file: (p for b in whole(file) for p in np.array_split(b, 23)))
    assert nachklang.analyze_file(clip) == clip_take


def test_only_doubtful_strikes_are_faint():
    take = nachklang.analyze_file(DEMO_AUDIO)
    assert max(note.confidence for note in take.faint_notes) <= min(note.confidence for note in take.notes)
    assert np.median([note.confidence for note in take.notes]) > 0.9


def test_the_demo_is_heard_as_it_was_played():
    played, take = performance(), nachklang.analyze_file(DEMO_AUDIO)
    assert note_f1(played.notes[:, [ONSET, PITCH]], strikes(take)) > 0.85
    times_s, depths = np.array(take.pedal).T
    grid_s = np.arange(1, played.duration_s, 0.02)
    down = depths[np.searchsorted(times_s, grid_s) - 1] >= 0.5
    assert down[played.pedal_at(grid_s) == 127].mean() > 0.9
    assert down[(grid_s > 11.3) & (grid_s < 13.3)].mean() < 0.2


def test_a_real_grand_is_heard(data):
    path = min((data / "recordings/grand").glob("*.flac"))
    truth, take = read_performance(path.with_suffix(".mid")).notes, nachklang.analyze_file(path)
    assert note_f1(truth[:, [ONSET, PITCH]], strikes(take)) > 0.7
    assert np.mean([note.velocity for note in take.notes]) == pytest.approx(truth[:, VELOCITY].mean(), abs=15)


def test_the_library_loads_no_qt_no_portaudio_and_no_torch():
    script = "import sys, nachklang; nachklang.Analyzer(48000); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert "onnxruntime" in loaded
    assert not {"PyQt6", "sounddevice", "rtmidi", "torch"} & set(loaded)
