"""Analyse a whole file: the streaming analyser, then a second look at the pedal."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

import nachklang_models as contract
from nachklang.analysis.analyzer import Analyzer
from nachklang.audio.downmix import Downmix
from nachklang.audio.files import AudioFile, check_channel
from nachklang.audio.meter import clipped_samples
from nachklang.audio.spectra import HOP_S
from nachklang.errors import NachklangError
from nachklang.notes.note import Note
from nachklang.pedal.curve import CurveBuilder
from nachklang.pedal.refiner import PedalRefiner
from nachklang.profiles.library import PianoLike, find_piano
from nachklang.takes.take import Take, in_order


def analyze_file(
    path: str | os.PathLike[str],
    *,
    piano: PianoLike | None = None,
    channel: int | None = None,
    gain_db: float = 0.0,
    look_ahead: bool = True,
    progress: Callable[[float], object] | None = None,
) -> Take:
    """Return the take in a recording, in memory that does not grow with the audio.

    `channel` counts from 1, and the default mixes all. Without `look_ahead` the pedal is as it would be live.
    `progress` is called with the seconds of audio done since its last call.
    """
    piano = None if piano is None else find_piano(piano)
    notes: list[Note] = []
    downmix, refiner, live_depths, clipped = Downmix(channel), PedalRefiner(), [], 0
    with AudioFile(Path(path)) as audio:
        check_channel(channel, audio.channel_count, path)
        try:
            analyzer = Analyzer(audio.sample_rate, piano=piano, gain_db=gain_db)
        except NachklangError as error:
            raise NachklangError(f"{path}: {error}") from error
        if look_ahead:
            analyzer._on_frames = refiner.add
        for block in audio.blocks():
            clipped += clipped_samples(block if channel is None else block[:, channel - 1])
            update = analyzer.process(downmix.process(block))
            notes += update.released
            live_depths.append(update.pedal_depths)
            if progress:
                progress(len(block) / audio.sample_rate)
    last = analyzer.flush()
    depths = np.concatenate([*live_depths, last.pedal_depths])
    if look_ahead:
        depths = refiner.finish()[contract.PEDAL_DELAY_FRAMES - 1 :][: len(depths)]
    # An estimate stands for the 20 ms around its moment.
    times_s = np.maximum((np.arange(len(depths)) - 0.5) * HOP_S, 0)
    return Take(
        source=Path(path).name,
        duration_s=round(last.time_s, 4),
        notes=in_order([*notes, *last.released]),
        pedal=tuple(CurveBuilder().changes(times_s, depths)),
        piano=piano.name if piano else None,
        clipped_samples=clipped,
    )
