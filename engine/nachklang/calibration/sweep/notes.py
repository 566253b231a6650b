"""Cut a recorded sweep into its notes, and judge which of them can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nachklang.audio.downmix import Downmix
from nachklang.audio.files import AudioFile, check_channel
from nachklang.audio.meter import CLIPPED
from nachklang.audio.resampling import Resampler
from nachklang.calibration.sweep.alignment import Alignment, align
from nachklang.calibration.sweep.plan import RING_S, Step
from nachklang.pianos.loudness.level import a_weighted
from nachklang.system.errors import NachklangError

BEFORE_S = 0.02
"""How long before its onset a tone's sound begins."""
_TONE_S = 0.5
_BACKGROUND_S = 0.1
_HIGHEST_RATE = 48_000
_LONGEST_S = 3600
_AUDIBLE_RISE_DB = 4.0
_STOPPED_NOTES = 10
_SURELY_AUDIBLE = 35


@dataclass(frozen=True, eq=False)
class Tone:
    step: Step
    sound: NDArray[np.float32]
    background: NDArray[np.float32]
    """What came just before it."""
    sample_rate: float
    weighted_power: NDArray[np.float32]
    """The A-weighted sound's mean square in each millisecond, rounded to whole samples."""
    background_power: float
    clipped: bool

    @property
    def power_rate(self) -> float:
        return self.sample_rate / round(self.sample_rate / 1000)

    @cached_property
    def heard(self) -> bool:
        loudest = np.convolve(self.weighted_power, np.full(30, 1 / 30), "valid").max()
        return bool(loudest > max(self.background_power, 1e-14) * 10 ** (_AUDIBLE_RISE_DB / 10))


def _read(path: Path, channel: int | None) -> tuple[NDArray[np.float32], float, NDArray[np.float64], str | None]:
    """Return the mono samples, their rate, the moments at which a channel clips, and any damage to the file."""
    with AudioFile(path) as audio:
        check_channel(channel, audio.channel_count, path)
        rate, done, downmix = audio.sample_rate, 0, Downmix(channel)
        resampler = Resampler(rate, _HIGHEST_RATE) if rate > _HIGHEST_RATE else None
        parts, clips = [np.empty(0, np.float32)], [np.empty(0)]
        for block in audio.blocks():
            size = np.abs(block if channel is None else block[:, channel - 1 : channel])
            if size.max() >= CLIPPED:
                # Floating-point files go past full scale unharmed.
                full = (size >= CLIPPED) & (size <= 1)
                clips.append((done + np.flatnonzero((full[1:] & full[:-1]).any(axis=1))[::16]) / rate)
            samples = downmix.process(block)
            samples = samples if np.isfinite(samples).all() else np.nan_to_num(samples, posinf=0, neginf=0)
            parts.append(resampler.process(samples) if resampler else samples)
            done += len(block)
            if done > _LONGEST_S * rate:
                raise NachklangError(f"{path}: longer than an hour; cut the sweep out of it")
    return np.concatenate(parts), min(rate, _HIGHEST_RATE), np.concatenate(clips), audio.remark


def hear_sweep(
    steps: list[Step], path: Path, channel: int | None = None, warn: Callable[[str], object] = lambda _: None
) -> tuple[list[Tone], Alignment]:
    """Return the steps that the recording covers. It may begin and end anywhere in the sweep."""
    samples, rate, clips_s, damage = _read(path, channel)
    if damage:
        warn(damage)
    alignment = align(np.array([step.time_s for step in steps]), samples, rate)
    if alignment is None:
        cause = "the sweep was not found in it; check that it is this sweep's recording, and of half a minute or more"
        raise NachklangError(f"{path}: {cause if samples.any() else 'the recording is silent'}")
    lead, millisecond, tones = round(_BACKGROUND_S * rate), round(rate / 1000), []
    for step, onset_s in zip(steps, alignment.onsets_s.tolist(), strict=True):
        length_s = BEFORE_S + (_TONE_S if step.pedal is None else RING_S[1])
        start, length = round((onset_s - BEFORE_S) * rate), round(length_s * 1000) * millisecond
        if start < lead or start + length > len(samples):
            continue
        span = samples[start - lead : start + length]
        power = np.square(a_weighted(span - span.mean(), rate))
        tones.append(
            Tone(
                step,
                span[lead:],
                span[:lead],
                rate,
                power[lead:].reshape(-1, millisecond).mean(axis=1),
                # The cut at the start rings a little in the filter.
                float(power[lead // 3 : lead].mean()),
                bool(np.diff(np.searchsorted(clips_s, [onset_s - BEFORE_S, onset_s + length_s]))[0]),
            )
        )
    return _while_playing(tones), alignment


def _while_playing(tones: list[Tone]) -> list[Tone]:
    """Silence at either end, where notes should be plain to hear, means that the sweep was not playing."""
    heard = [place for place, tone in enumerate(tones) if tone.heard]
    if not heard:
        return []
    first, last = heard[0], heard[-1] + 1
    stopped = len(tones) - last >= _STOPPED_NOTES and tones[last].step.velocity >= _SURELY_AUDIBLE
    late = first >= _STOPPED_NOTES and tones[first].step.velocity < tones[0].step.velocity
    # The note at the break may have been cut off.
    return tones[first if late else 0 : last - 1 if stopped else None]
