"""Rooms and microphones, each as one impulse response."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import fftconvolve

from nachklang.audio.spectra import SAMPLE_RATE

Audio = NDArray[np.float32]
_MICROPHONE_SAMPLES = 1024


def room_response(reverb_s: float, direct_db: float, rng: np.random.Generator) -> Audio:
    """Return a room of unit energy, whose direct sound stands `direct_db` above its reverberation."""
    size = fft.next_fast_len(int(reverb_s * SAMPLE_RATE), real=True)
    time_s = np.arange(size, dtype=np.float32) / SAMPLE_RATE
    spectrum = fft.rfft(rng.standard_normal(size, np.float32))
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / SAMPLE_RATE), 125) / 125).astype(np.float32)
    tail = np.zeros(size, np.float32)
    for band, share in enumerate((rng.uniform(0.9, 1.25), 1.0, rng.uniform(0.4, 0.85))):
        band_noise = fft.irfft(spectrum * np.maximum(1 - np.abs(octaves / 3 - band), 0), size)
        tail += band_noise * np.exp(time_s * np.float32(-6.9 / (reverb_s * share)))
    tail *= np.minimum(time_s / rng.uniform(0.005, 0.05), 1) ** 2
    tail *= 10 ** (-direct_db / 20) / np.linalg.norm(tail)
    tail[0] = 1
    reflections = rng.integers(8, 450, 6)
    tail[reflections] += rng.normal(0, rng.uniform(0.05, 0.3), len(reflections))
    return np.asarray(tail / np.linalg.norm(tail), np.float32)


def microphone_response(rng: np.random.Generator) -> Audio:
    """Return a minimum-phase colouring. Now and then it has a phone's thin bass, or a codec's lost treble."""
    size = 2 * _MICROPHONE_SAMPLES
    hz = np.maximum(fft.rfftfreq(size, 1 / SAMPLE_RATE), 8)
    octaves = np.log2(hz / 700)
    db = np.interp(octaves, np.linspace(-4.5, 3.5, 12), rng.normal(0, rng.uniform(0.5, 3.5), 12))
    db += rng.normal(0, 0.9) * octaves
    low_cut_hz = rng.uniform(80, 250) if rng.random() < 0.12 else rng.uniform(15, 60)
    db -= 10 * np.log10(1 + (low_cut_hz / hz) ** 4)
    if rng.random() < 0.12:
        db -= np.minimum(10 * np.log10(1 + (hz / rng.uniform(3500, 7500)) ** 40), 70)
    cepstrum = fft.irfft(db * np.log(10) / 20)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.asarray(fft.irfft(np.exp(fft.rfft(cepstrum)))[:_MICROPHONE_SAMPLES], np.float32)


def convolve(audio: Audio, response: Audio) -> Audio:
    """Filter along the last axis, keeping the length."""
    length = audio.shape[-1]
    response = response[:length].reshape((1,) * (audio.ndim - 1) + (-1,))
    return np.asarray(fftconvolve(audio, response, axes=-1)[..., :length], np.float32)
