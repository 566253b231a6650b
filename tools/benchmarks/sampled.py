"""Real performances played on the shared folder's sample banks, in a room, with each note's own sound known."""

import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile

from nachklang.audio.spectra import SAMPLE_RATE
from nachklang.music.note import Note
from nachklang.music.take import Take
from training.data.banks import Bank, build_bank
from training.data.performances import Performance
from training.data.sources import folder_samples
from training.render.background_sounds import hiss
from training.render.instrument import draw_instrument
from training.render.piano import render
from training.render.room import Audio, convolve, microphone_response, room_response

_HISS_DB = -75.0


@dataclass(frozen=True)
class Played:
    path: Path
    take: Take
    attacks: Audio
    """The beginning of each note alone, through the same room and microphone: (notes, samples)."""


def asap_half(data: Path, *, for_tuning: bool) -> list[Path]:
    """ASAP's performances, divided by movement."""
    paths = sorted((data / "performances/asap").glob("*.mid"))
    return [
        path for path in paths if (zlib.crc32(f"asap/{path.stem.rsplit('_', 1)[0]}".encode()) % 2 == 0) == for_tuning
    ]


def shared_bank(data: Path, name: str) -> Bank:
    return build_bank(folder_samples(data / "samples" / name), SAMPLE_RATE)


def measured_take(performance: Performance, duration_s: float) -> Take:
    """Levels and sones are not known, and read 0."""
    notes = tuple(
        Note(pitch=int(pitch), onset_s=on_s, release_s=off_s, velocity=int(velocity), level_db=0, loudness_sone=0)
        for on_s, off_s, pitch, velocity in performance.notes.tolist()
    )
    pedal = tuple((max(time_s, 0), cc64 / 127) for time_s, cc64 in performance.pedal.tolist() if time_s < duration_s)
    return Take(source="", duration_s=duration_s, notes=notes, pedal=pedal, measured=True)


def play(
    performance: Performance, bank: Bank, seconds: float, seed: int, path: Path, room: tuple[float, float] | None = None
) -> Played:
    """Piano, room and microphone are drawn as for training. The shared folder has no key noises.

    A `room` is its reverberation time, and how far the direct sound stands above it.
    """
    rng = np.random.default_rng(seed)
    dry = render(performance, replace(draw_instrument(bank, rng), key_noise_db=-200.0), bank, seconds, rng)
    response = convolve(
        room_response(*(room or (rng.uniform(0.25, 2.4), rng.uniform(-5, 14))), rng), microphone_response(rng)
    )
    audio = convolve(dry.audio, response) + hiss(len(dry.audio), rng) * np.float32(10 ** (_HISS_DB / 20))
    soundfile.write(path, audio, SAMPLE_RATE, "FLOAT")
    return Played(path, measured_take(performance, seconds), convolve(dry.attacks, response))
