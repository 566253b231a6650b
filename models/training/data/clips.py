"""An endless supply of training clips: rendered pianos, the recorded upright, and rooms with no piano in them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from nachklang.audio.spectra import HOP_S, HOP_SAMPLES, SAMPLE_RATE, SpectrumStream
from nachklang.pianos.loudness.level import a_weighted_level_db
from training.data.banks import load_bank
from training.data.performances import ONSET, PITCH, RELEASE, VELOCITY, Performance, read_performance
from training.data.split import upright_recordings
from training.data.targets import Targets, make_targets
from training.render import background_sounds
from training.render.instrument import draw_instrument
from training.render.piano import render
from training.render.room import Audio, convolve, microphone_response, room_response

_BANK_SHARES = {
    "salamander": 0.3,
    "splendid-grand": 0.26,
    "headroom-close": 0.13,
    "headroom-decca": 0.17,
    "upright-kw": 0.08,
    "fluid": 0.06,
}
_RECORDED_SHARE = 0.27
_EMPTY_SHARE = 0.025
_LEAD_IN_S = 2.0
"""Played and then cut off, so that a clip can begin in the middle of the sound, as a recording may."""
_SILENCE = Performance(np.empty((0, 4)), np.empty((0, 2)))


@dataclass(frozen=True)
class Clip:
    spectra: NDArray[np.float32]
    targets: Targets
    continuous_pedal: bool


class ClipSource:
    def __init__(self, data: Path, cache: Path, frames: int, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._frames = frames
        self._seconds = _LEAD_IN_S + frames * HOP_S
        self._length = round(self._seconds * SAMPLE_RATE)
        self._banks = [load_bank(cache / name) for name in _BANK_SHARES]
        self._key_noises = load_bank(cache / "key-release")
        self._speech = np.load(cache / "speech.npy")
        self._performances = [read_performance(path) for path in sorted((data / "performances/asap").glob("*.mid"))]
        self._recordings = [
            (soundfile.read(path, dtype="float32")[0], read_performance(path.with_suffix(".mid")))
            for path in upright_recordings(data, "train")
        ]

    def draw(self) -> Clip:
        rng = self._rng
        gain_db = rng.uniform(-30, 10) if rng.random() < 0.15 else rng.normal(0, 4)
        kind = rng.random()
        recorded = kind < _RECORDED_SHARE
        if recorded:
            audio, performance = self._recorded()
            levels_db = np.full(len(performance.notes), np.nan)
        elif kind < _RECORDED_SHARE + _EMPTY_SHARE:
            audio, performance, levels_db = np.zeros(self._length, np.float32), _SILENCE, np.empty(0)
        else:
            audio, performance, levels_db = self._rendered()
        audio = self._disturbed(audio[-self._frames * HOP_SAMPLES :], alone=performance is _SILENCE)
        audio = np.clip(audio * np.float32(10 ** (gain_db / 20)), -1, 1)
        if rng.random() < 0.5:
            audio = np.round(audio * 32768) / 32768
        targets = make_targets(performance, levels_db + gain_db, _LEAD_IN_S, self._frames)
        return Clip(SpectrumStream().process(audio), targets, continuous_pedal=not recorded)

    def _rendered(self) -> tuple[Audio, Performance, NDArray[np.float64]]:
        rng = self._rng
        performance = self._single_notes() if rng.random() < 0.06 else self._played()
        bank = self._banks[rng.choice(len(self._banks), p=list(_BANK_SHARES.values()))]
        dry = render(performance, draw_instrument(bank, rng), self._key_noises, self._seconds, rng)
        room = room_response(rng.uniform(0.25, 2.4), rng.uniform(-5, 14), rng)
        response = convolve(room, microphone_response(rng))
        attacks = convolve(dry.attacks, response) if len(dry.attacks) else None
        levels_db = np.empty(0) if attacks is None else a_weighted_level_db(attacks, SAMPLE_RATE)
        return convolve(dry.audio, response), performance, levels_db

    def _played(self) -> Performance:
        rng = self._rng
        whole = self._performances[rng.integers(len(self._performances))]
        start_s = rng.uniform(0, max(whole.duration_s - 8, 1))
        if rng.random() < 0.08:
            start_s = whole.notes[0, ONSET] - rng.uniform(2, 5)
        stretch = float(np.exp(rng.uniform(-0.1, 0.35)))
        excerpt = whole.excerpt(start_s, self._seconds, stretch=stretch, transpose=int(rng.integers(-5, 6)))
        # Another touch or pedalling for the same notes makes the network listen, where it could guess from the style.
        excerpt.notes[:, VELOCITY] = np.clip(excerpt.notes[:, VELOCITY] + self._other_touch(excerpt), 5, 127)
        pedalling = rng.random()
        if pedalling < 0.06:
            return replace(excerpt, pedal=_SILENCE.pedal)
        if pedalling < 0.12:
            return replace(excerpt, pedal=self._any_pedalling())
        return self._with_slips_of_the_foot(excerpt) if pedalling < 0.27 else excerpt

    def _other_touch(self, excerpt: Performance) -> NDArray[np.float64]:
        rng, pitches = self._rng, excerpt.notes[:, PITCH]
        change = np.full(len(pitches), rng.normal(0, 4))
        if len(pitches) and rng.random() < 0.18:
            upper = pitches > np.quantile(pitches, 0.65)
            change += rng.normal(0, rng.uniform(3, 14), len(pitches)) + rng.uniform(0, 30) * (0.4 - upper)
        return change

    def _with_slips_of_the_foot(self, excerpt: Performance) -> Performance:
        for start_s in self._rng.uniform(0, self._seconds, 4):
            value, longest_s = (127, 4.0) if self._rng.random() < 0.6 else (0, 1.0)
            excerpt = excerpt.with_pedal_held(start_s, start_s + self._rng.uniform(0.3, 1) * longest_s, value)
        return excerpt

    def _any_pedalling(self) -> NDArray[np.float64]:
        times_s = self._rng.uniform(0.3, 3, 20).cumsum() - 1
        return np.column_stack([times_s, self._rng.choice([0, 0, 0, 40, 55, 70, 90, 127, 127, 127], len(times_s))])

    def _single_notes(self) -> Performance:
        """What somebody plays to try the meters out, over the whole keyboard."""
        rng = self._rng
        notes = np.empty((60, 4))
        gaps_s = rng.uniform(0.1, rng.uniform(0.4, 3), len(notes))
        notes[:, ONSET] = gaps_s.cumsum()
        notes[:, RELEASE] = notes[:, ONSET] + np.roll(gaps_s, -1) * rng.uniform(0.2, 0.95, len(notes))
        notes[:, PITCH] = rng.integers(21, 109, len(notes))
        notes[:, VELOCITY] = rng.uniform(20, 120, len(notes))
        return Performance(notes, self._any_pedalling()).excerpt(0, self._seconds)

    def _recorded(self) -> tuple[Audio, Performance]:
        rng = self._rng
        lengths = np.array([len(audio) for audio, _ in self._recordings])
        audio, whole = self._recordings[rng.choice(len(lengths), p=lengths / lengths.sum())]
        transpose = int(rng.choice([-3, -2, -1, 0, 1, 2, 3], p=[0.06, 0.12, 0.17, 0.3, 0.17, 0.12, 0.06]))
        speed = 2 ** ((transpose + rng.normal(0, 0.08)) / 12)
        needed = int(self._length * speed) + 16
        start = int(rng.integers(len(audio) - needed))
        audio = soxr.resample(audio[start : start + needed], SAMPLE_RATE * speed, SAMPLE_RATE)[: self._length]
        response = microphone_response(rng)
        if rng.random() < 0.45:
            response = convolve(room_response(rng.uniform(0.3, 2.2), rng.uniform(0, 14), rng), response)
        excerpt = whole.excerpt(start / SAMPLE_RATE, self._seconds, stretch=1 / speed, transpose=transpose)
        return convolve(audio, response), excerpt

    def _disturbed(self, audio: Audio, *, alone: bool) -> Audio:
        rng = self._rng
        if rng.random() < 0.85:
            audio = audio + background_sounds.hiss(len(audio), rng) * np.float32(10 ** (rng.uniform(-88, -50) / 20))
        if rng.random() < (0.9 if alone else 0.1):
            room = room_response(rng.uniform(0.25, 1.2), rng.uniform(0, 25), rng)
            background = convolve(background_sounds.any_sound(self._speech, len(audio), rng), room)
            audio = audio + background * np.float32(10 ** (rng.uniform(-55, -15 if alone else -32) / 20))
        return audio
