import numpy as np
import pytest
import soundfile
import soxr

from nachklang.audio.spectra import SAMPLE_RATE, SpectrumStream
from nachklang.live.demo import DEMO_AUDIO
from training.render import background_sounds


def tuned_to(hz):
    audio, rate = soundfile.read(DEMO_AUDIO, dtype="float32", always_2d=True)
    return soxr.resample(audio[: 12 * rate].mean(axis=1), rate * hz / 440, SAMPLE_RATE)


@pytest.mark.parametrize("hz", [432, 440, 446])
def test_the_bins_move_to_the_concert_pitch_and_stay_through_silence(hz):
    stream = SpectrumStream(retuning=True)
    stream.process(tuned_to(hz))
    assert stream.cents == pytest.approx(1200 * np.log2(hz / 440), abs=7)
    stream.process(np.zeros(60 * SAMPLE_RATE, np.float32))
    assert stream.cents == pytest.approx(1200 * np.log2(hz / 440), abs=7)


@pytest.mark.parametrize("noise", [background_sounds.hum, background_sounds.hiss, background_sounds.ticks])
def test_noise_does_not_move_the_bins(noise):
    rng, stream = np.random.default_rng(0), SpectrumStream(retuning=True)
    stream.process(0.02 * noise(20 * SAMPLE_RATE, rng) + 1e-4 * background_sounds.hiss(20 * SAMPLE_RATE, rng))
    assert stream.cents == 0


def test_retuning_does_not_depend_on_the_blocks():
    audio, stream = tuned_to(432), SpectrumStream(retuning=True)
    pieces = np.concatenate([stream.process(block) for block in np.array_split(audio, 777)])
    assert np.array_equal(pieces, SpectrumStream(retuning=True).process(audio))
