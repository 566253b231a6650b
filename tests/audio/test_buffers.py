import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from nachklang.audio.meter import InputMeter
from nachklang.audio.resampling import resample
from nachklang.audio.ring import RingBuffer
from nachklang.audio.wave_writer import WaveWriter


@given(st.lists(st.integers(0, 48), max_size=30))
def test_the_ring_gives_back_what_went_in(sizes):
    ring, start = RingBuffer(64, 2), 0
    for size in sizes:
        block = np.arange(2 * start, 2 * (start + size), dtype=np.float32).reshape(-1, 2)
        ring.write(block.tobytes())
        assert np.array_equal(ring.read(), block)
        start += size
    assert ring.overruns == 0


def test_a_slow_reader_gets_the_newest_frames_and_an_overrun():
    ring = RingBuffer(64, 1)
    for start in range(0, 200, 10):
        ring.write(np.arange(start, start + 10, dtype=np.float32).tobytes())
    assert ring.read()[:, 0].tolist() == list(range(152, 200))
    assert ring.overruns == 1


def sine(hz, rate):
    return np.sin(2 * np.pi * hz * np.arange(rate) / rate).astype(np.float32)


@pytest.mark.parametrize("rate", [8_000, 44_100, 48_000, 192_000])
def test_resampling_keeps_level_and_time(rate):
    assert resample(sine(2000, rate), rate, 16_000)[99:-99] == pytest.approx(sine(2000, 16_000)[99:-99], abs=3e-3)


def test_resampling_does_not_alias():
    assert np.abs(resample(sine(9500, 44_100), 44_100, 16_000)[99:-99]).max() < 1e-3


def test_the_meter_warns_of_clipping_and_of_too_little_signal():
    meter, tone = InputMeter(8000), sine(100, 8000)[:, None]
    assert meter.process(0.5 * tone).peak_db == pytest.approx(-6, abs=0.1)
    assert meter.process((3 * tone).clip(-1, 1)).warning == "clipping"
    assert [meter.process(1e-4 * tone).warning for _ in range(5)][2:] == [None, None, "too quiet"]


def test_a_recording_is_playable_before_it_is_closed(tmp_path):
    writer, sound = WaveWriter(tmp_path / "take.wav", 8000), np.column_stack([sine(100, 8000), -sine(50, 8000)])
    for block in np.split(sound, 20):
        writer.write(block)
    assert soundfile.read(writer.path)[0] == pytest.approx(sound, abs=1e-6)
    writer.close()
