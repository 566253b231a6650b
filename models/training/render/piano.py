"""Play a performance on an instrument, with no room around it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, lfilter, sosfilt

from nachklang.audio.spectra import SAMPLE_RATE
from nachklang.music.keys import KEY_COUNT, LOWEST_PITCH
from training.data.banks import OVERSAMPLING, PRE_ROLL_S, Bank
from training.data.performances import ONSET, PITCH, Performance
from training.render.instrument import Array, Instrument
from training.render.strings import CONTROL_S, CONTROL_SAMPLES, play_string, resonate

_ATTACK_SAMPLES = 58 * CONTROL_SAMPLES
_RESTRIKE_DB_S = 900.0
_KNOCKS_FROM = 84


@dataclass(frozen=True)
class Rendering:
    audio: NDArray[np.float32]
    attacks: NDArray[np.float32]
    """The beginning of each note alone, from which its level is metered: (notes, samples)."""


def render(
    performance: Performance, piano: Instrument, key_noises: Bank, seconds: float, rng: np.random.Generator
) -> Rendering:
    steps = int(seconds / CONTROL_S) + 1
    audio = np.zeros(steps * CONTROL_SAMPLES, np.float32)
    cc64 = _smoothed(performance.pedal_at(np.arange(steps) * CONTROL_S - piano.pedal_lag_s))
    damping_db_s = piano.grip(cc64) * piano.damping_db_s
    for onset_s, release_s, pitch, _ in performance.notes:
        lifted = slice(int(onset_s / CONTROL_S), int(max(release_s + piano.release_lag_s, onset_s + 0.04) / CONTROL_S))
        damping_db_s[lifted, int(pitch) - LOWEST_PITCH] = 0
    attacks = np.zeros((len(performance.notes), _ATTACK_SAMPLES), np.float32)
    for number, attack in enumerate(attacks):
        _strike(audio, attack, performance, number, piano, damping_db_s, rng)
    audio += _sympathy(audio, cc64, piano, damping_db_s, rng)
    _add_key_noise(audio, performance, piano, key_noises, rng)
    return Rendering(audio[: round(seconds * SAMPLE_RATE)], attacks)


def _smoothed(values: Array) -> Array:
    return np.asarray(lfilter([0.3], [1, -0.7], values - values[0]) + values[0])


def _sample(bank: Bank, entry: Array) -> NDArray[np.int16]:
    return bank.audio[:, int(entry[2]) : int(entry[2] + entry[3])]


def _string(piano: Instrument, entry: Array) -> NDArray[np.int16]:
    """The knock is whatever lies below the fundamental."""
    sample = _sample(piano.bank, entry)
    if piano.knock_share == 1 or entry[0] < _KNOCKS_FROM:
        return sample
    edge_hz = 0.6 * 440 * 2 ** ((entry[0] - 69) / 12)
    tone = sosfilt(butter(2, edge_hz, "highpass", fs=OVERSAMPLING * SAMPLE_RATE, output="sos"), sample)
    return np.asarray((tone + piano.knock_share * (sample - tone)).clip(-32767, 32767), np.int16)


def _strike(
    audio: NDArray[np.float32],
    attack: NDArray[np.float32],
    performance: Performance,
    number: int,
    piano: Instrument,
    damping_db_s: Array,
    rng: np.random.Generator,
) -> None:
    onset_s, _, pitch, velocity = performance.notes[number]
    key = int(pitch) - LOWEST_PITCH
    tone_velocity = velocity + piano.voicing_steps[key] + rng.normal(0, 2)
    entry = piano.bank.nearest(piano.sample_pitch[key], tone_velocity)
    start = max(int((onset_s - PRE_ROLL_S + rng.normal(0, 0.002)) * SAMPLE_RATE), 0)
    damping = damping_db_s[start // CONTROL_SAMPLES :, key].copy()
    later = performance.notes[number + 1 :]
    for again_s in later[later[:, PITCH] == pitch][:1, ONSET]:
        # The hammer stops the old vibration.
        again = int((again_s - onset_s + PRE_ROLL_S) / CONTROL_S)
        damping[again:] = _RESTRIKE_DB_S
        damping = damping[: again + 40]
    # Between and beyond the bank's layers, a shelf stands in for the hammer's change of tone.
    brightness = 10 ** (np.clip(0.25 * (tone_velocity - entry[1]), -12, 6) / 20)
    crossover_hz = np.clip(3 * 440 * 2 ** ((pitch - 69) / 12), 600, 3000)
    play_string(
        audio,
        attack,
        _string(piano, entry),
        start,
        OVERSAMPLING * 2 ** ((pitch + piano.tuning_semitones[key] - entry[0]) / 12),
        entry[4] * 10 ** ((piano.level_db(key, velocity) + rng.normal(0, 0.5)) / 20) / brightness**0.35,
        piano.microphone_mix[key],
        brightness,
        1 - np.exp(-2 * np.pi * crossover_hz / SAMPLE_RATE),
        piano.extra_decay_db_s[key],
        damping,
        piano.after_ring,
    )


def _sympathy(
    audio: NDArray[np.float32], cc64: Array, piano: Instrument, damping_db_s: Array, rng: np.random.Generator
) -> NDArray[np.float32]:
    """Return what the free strings add, and the sound of the pedal itself."""
    key, partial = (grid.ravel() for grid in np.meshgrid(np.arange(KEY_COUNT), np.arange(1, 13)))
    pitch = key + LOWEST_PITCH
    stiffness = np.exp(np.interp(pitch, [21, 45, 108], np.log([2.5e-4, 1e-4, 1.5e-2])))
    tuning = piano.tuning_semitones[key] + 0.25 * ((pitch - 64) / 44) ** 3 + rng.normal(0, 0.03, len(key))
    hz = 440 * 2 ** ((pitch + tuning - 69) / 12) * partial * np.sqrt(1 + stiffness * partial**2)
    chosen = rng.permutation(np.flatnonzero((hz > 50) & (hz < 5000)))[:512]
    key, hz = key[chosen], hz[chosen]
    free_db_s = (5 + hz / 160) * np.exp(rng.normal(0, 0.3, len(hz)))
    # With the dampers up, this passes noise at about `resonance_db`, whatever the density of partials.
    spacing_hz = 2 + hz / 250
    coupling = np.sqrt(8 * spacing_hz * free_db_s * np.log(10) / 20) / SAMPLE_RATE * 10 ** (piano.resonance_db / 20)
    coupling *= rng.normal(0, 1, len(hz))

    noise = lfilter([0.3], [1, -0.85], rng.standard_normal(len(audio), np.float32)).astype(np.float32)
    noise *= 10 ** (piano.pedal_noise_db / 20)
    speed = np.diff(cc64, prepend=cc64[0]) / 8
    near_strings = np.exp(-(((cc64 - piano.grip_until.mean() - piano.grip_span / 2) / 20) ** 2))
    brush = np.repeat(np.minimum(np.abs(speed), 1) * near_strings, CONTROL_SAMPLES).astype(np.float32) * noise
    landing = np.repeat(lfilter([0.3], [1, -0.85], np.clip(-speed, 0, 1) * (cc64 < 30)), CONTROL_SAMPLES)
    thump = lfilter([0.1], [1, -0.975], landing * noise)
    ringing = resonate(audio + 8 * brush, hz, key, coupling.astype(np.float32), free_db_s, damping_db_s)
    return np.asarray(ringing + 0.5 * brush + thump, np.float32)


def _add_key_noise(
    audio: NDArray[np.float32], performance: Performance, piano: Instrument, noises: Bank, rng: np.random.Generator
) -> None:
    for _, release_s, pitch, velocity in performance.notes:
        entry = noises.nearest(pitch + rng.integers(-3, 4), 64)
        start = int((release_s + 0.03) * SAMPLE_RATE)
        sound = _sample(noises, entry)[0, ::OVERSAMPLING][: max(len(audio) - start, 0)]
        level_db = piano.key_noise_db + 0.1 * (velocity - 64) + rng.normal(0, 3)
        audio[start : start + len(sound)] += np.float32(entry[4] * 10 ** (level_db / 20)) * sound
