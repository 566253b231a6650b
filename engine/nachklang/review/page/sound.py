"""The sound that a page plays: the recording made small, or the notes on a plain synthetic piano."""

import io
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np
import soundfile
from numpy.typing import NDArray

from nachklang.audio.downmix import Downmix
from nachklang.audio.files import AudioFile
from nachklang.audio.resampling import Resampler
from nachklang.music.events import Events, Trail
from nachklang.music.take import Take
from nachklang.pianos.velocity_range import take_excess_steps
from nachklang.system.errors import NachklangError

_RATE = 22_050
_BITS = 13
"""Its rounding lies 80 dB under full scale. Each further bit would add a fifth to the page."""
_LOUDEST_NOTE_DB = -22.0
_MOST_GAIN_DB = 30.0
_PEAK_DB, _FAINTEST_PEAK_DB = -4.0, -50.0
_STEADY_NOISE_DB = 4.0
_BLOCK = 1 << 16
_PARTIALS = 8
_LONGEST_RING_S = 6.0
_DAMPING_S = 0.25


def as_flac(take: Take, recording: Path | None, channel: int | None = None) -> bytes:
    """FLAC is twice the size of MP3, but is encoded in a twentieth of the time, and a browser seeks in it exactly."""
    content = io.BytesIO()
    with soundfile.SoundFile(content, "w", _RATE, 1, "PCM_16", format="FLAC", compression_level=0.4) as file:
        for block in _recorded(take, recording, channel) if recording else _synthesised(take):
            steps = np.rint(np.tanh(np.nan_to_num(block)) * np.float32(2 ** (_BITS - 1) - 1))
            file.write(steps.astype(np.int16) << (16 - _BITS))
    return content.getvalue()


def _recorded(take: Take, path: Path, channel: int | None) -> Iterator[NDArray[np.float32]]:
    if take.measured:
        gain_db = _PEAK_DB - _peak_db(path, channel)
    else:
        gain_db = _LOUDEST_NOTE_DB - max((note.level_db for note in take.notes), default=0.0)
    gain = np.float32(10 ** (np.clip(gain_db, 0, _MOST_GAIN_DB) / 20))
    with AudioFile(path) as audio:
        downmix, resampler = Downmix(channel), Resampler(audio.sample_rate, _RATE)
        for block in audio.blocks():
            yield gain * resampler.process(downmix.process(block))


def _peak_db(path: Path, channel: int | None) -> float:
    """Raises if there is only silence or steady noise, as when a digital piano was played with headphones."""
    peak, levels = 1e-9, [1e-9]
    with AudioFile(path) as audio:
        downmix, tenth = Downmix(channel), max(audio.sample_rate // 10, 1)
        for block in map(downmix.process, audio.blocks()):
            block = np.nan_to_num(block)
            peak = max(peak, float(np.abs(block).max(initial=0)))
            levels += [float(block[start : start + tenth].std()) for start in range(0, len(block), 2 * tenth)]
    peak_db, quiet_db, loud_db = 20 * np.log10(np.maximum([peak, *np.percentile(levels, (10, 99))], 1e-9))
    if peak_db < _FAINTEST_PEAK_DB or loud_db - quiet_db < _STEADY_NOISE_DB:
        raise NachklangError(f"{path.name}: no playing can be heard in it")
    return float(peak_db)


def _synthesised(take: Take) -> Iterator[NDArray[np.float32]]:
    trail = Trail()
    trail.add(Events(pedal=list(take.pedal)))
    notes = np.array(
        [(n.onset_s, trail.pedal_up_from(n.release_s or take.duration_s), n.pitch, n.velocity) for n in take.notes]
    ).reshape(-1, 4)
    notes[:, 1] = np.minimum(notes[:, 1], notes[:, 0] + _LONGEST_RING_S)
    notes[:, 3] = np.maximum(notes[:, 3] - take_excess_steps(take), 1)
    for start in range(0, int((take.duration_s + 1) * _RATE), _BLOCK):
        start_s = start / _RATE
        sounding = (notes[:, 0] < start_s + _BLOCK / _RATE) & (notes[:, 1] + _DAMPING_S > start_s)
        yield _strings(notes[sounding], start)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _strings(notes: NDArray[np.float64], start: int) -> NDArray[np.float32]:
    """Each partial is a phasor that turns and shrinks."""
    out = np.zeros(_BLOCK, np.float32)
    numbers = np.arange(1, _PARTIALS + 1)
    for onset_s, end_s, pitch, velocity in notes:
        onset, end = int(onset_s * _RATE) - start, int(end_s * _RATE) - start
        hz = 440 * 2 ** ((pitch - 69) / 12) * numbers * np.sqrt(1 + 3e-4 * numbers**2)
        turns = np.exp((2j * np.pi * hz - 0.5 - hz / 700) / _RATE)
        rolloff = np.exp(-(numbers - 1) * hz[0] / (150 + velocity**2 / 7)) / numbers**0.8 * (hz < 0.45 * _RATE)
        phasors = 0.07 * 10 ** ((velocity - 64) / 65) * rolloff * turns ** max(-onset, 0)
        real, imaginary, cosine, sine = phasors.real.copy(), phasors.imag.copy(), turns.real.copy(), turns.imag.copy()
        for sample in range(max(onset, 0), min(end + int(_DAMPING_S * _RATE), _BLOCK)):
            total = 0.0
            for k in range(_PARTIALS):
                total += imaginary[k]
                real[k], imaginary[k] = (
                    real[k] * cosine[k] - imaginary[k] * sine[k],
                    real[k] * sine[k] + imaginary[k] * cosine[k],
                )
            undamped = 1 - max(sample - end, 0) / (_DAMPING_S * _RATE)
            out[sample] += total * undamped**4 * min((sample - onset) / 60, 1)
    return out
