"""Analyse a whole file: the streaming analyser, then a second look at the pedal."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import nachklang_models as contract
from nachklang.analysis.analyzer import Analyzer, Update
from nachklang.analysis.networks import Frames
from nachklang.audio.downmix import Downmix
from nachklang.audio.files import AudioFile, check_channel
from nachklang.audio.meter import clipped_samples
from nachklang.audio.spectra import HOP_S
from nachklang.errors import NachklangError
from nachklang.notes.note import Note
from nachklang.pedal.curve import CurveBuilder
from nachklang.pedal.refiner import PedalRefiner
from nachklang.profiles.library import PianoLike, find_piano
from nachklang.profiles.profile import heads_of
from nachklang.takes.take import Take, in_order

Progress = Callable[[float], object]


def analyze_file(
    path: str | os.PathLike[str],
    *,
    piano: PianoLike | None = None,
    channel: int | None = None,
    gain_db: float = 0.0,
    look_ahead: bool = True,
    progress: Progress | None = None,
) -> Take:
    """Return the take in a recording, in memory that does not grow with the audio.

    `channel` counts from 1, and the default mixes all. Without `look_ahead` the pedal is as it would be live.
    `progress` is called with the seconds of audio done since its last call.
    """
    piano = None if piano is None else find_piano(piano)
    heads = heads_of(piano)
    refiner = PedalRefiner(heads.refined_pedal if heads else None)
    readers = [refiner.add] if look_ahead else []
    live = listen_through(Path(path), readers, piano=piano, channel=channel, gain_db=gain_db, progress=progress)
    depths = np.concatenate(live.depths)
    if look_ahead:
        depths = refiner.finish()[contract.PEDAL_DELAY_FRAMES - 1 :][: len(depths)]
    # An estimate stands for the 20 ms around its moment.
    times_s = np.maximum((np.arange(len(depths)) - 0.5) * HOP_S, 0)
    return Take(
        source=Path(path).name,
        duration_s=round(live.duration_s, 4),
        notes=in_order(live.notes),
        pedal=tuple(CurveBuilder().changes(times_s, depths)),
        piano=piano.name if piano else None,
        clipped_samples=live.clipped_samples,
    )


class Pass:
    """What the streaming analyser made of a file."""

    def __init__(self) -> None:
        self.notes: list[Note] = []
        self.depths: list[np.ndarray] = []
        self.duration_s = 0.0
        self.clipped_samples = 0

    def add(self, update: Update) -> None:
        self.notes += update.released
        self.depths.append(update.pedal_depths)
        self.duration_s = update.time_s


def listen_through(
    path: Path,
    readers: Sequence[Callable[[Frames], None]],
    *,
    piano: PianoLike | None,
    channel: int | None,
    gain_db: float,
    progress: Progress | None,
) -> Pass:
    """Each of `readers` is shown every frame of the listener."""
    heard, downmix = Pass(), Downmix(channel)
    with AudioFile(path) as audio:
        check_channel(channel, audio.channel_count, path)
        try:
            analyzer = Analyzer(audio.sample_rate, piano=piano, gain_db=gain_db)
        except NachklangError as error:
            raise NachklangError(f"{path}: {error}") from error
        analyzer._frame_readers = readers
        for block in audio.blocks():
            heard.clipped_samples += clipped_samples(block if channel is None else block[:, channel - 1])
            heard.add(analyzer.process(downmix.process(block)))
            if progress:
                progress(len(block) / audio.sample_rate)
    heard.add(analyzer.flush())
    return heard
