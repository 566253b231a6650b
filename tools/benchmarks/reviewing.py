"""The time and memory of a review: recorded grands, end to end, against a MIDI score of the same length."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks.context import Context, report
from benchmarks.ewert_protocol import distorted_score
from benchmarks.memory import peak_mb
from nachklang.midi.messages import NOTE_OFF, NOTE_ON
from nachklang.midi.writing import TimedMessage, midi_bytes
from training.data.performances import read_performance


def _long_take(context: Context, minutes: int) -> tuple[Path, Path]:
    """The clips come in a new order each time round."""
    rng, audio, truth = np.random.default_rng(0), context.scratch / "long.wav", context.scratch / "long.mid"
    clips: list[Any] = [
        (*soundfile.read(path, dtype="int16", always_2d=True), read_performance(path.with_suffix(".mid")))
        for path in context.grand
    ]
    clips = [clip for clip in clips if clip[1] == clips[0][1] and clip[0].shape[1] == clips[0][0].shape[1]]
    messages: list[TimedMessage] = []
    with soundfile.SoundFile(audio, "w", clips[0][1], clips[0][0].shape[1]) as file:
        while file.frames < 60 * minutes * file.samplerate:
            samples, rate, played = clips[rng.integers(len(clips))]
            for onset_s, release_s, pitch, velocity in played.notes + np.array([1, 1, 0, 0]) * file.frames / rate:
                messages += [(onset_s, (NOTE_ON, int(pitch), int(velocity))), (release_s, (NOTE_OFF, int(pitch), 0))]
            file.write(samples)
    truth.write_bytes(midi_bytes(messages))
    distorted_score(truth, context.scratch / "score.mid", 0)
    return audio, context.scratch / "score.mid"


def run(context: Context) -> None:
    costs = []
    for minutes in (1, 10, 100):
        audio, score = _long_take(context, minutes)
        started = time.perf_counter()
        memory_mb = peak_mb("review", audio, "--score", score, "-o", context.scratch / "review.html")
        costs.append((time.perf_counter() - started, memory_mb))
    # The first run only fills the caches of compiled code.
    _, (seconds, memory_mb), (long_seconds, long_memory_mb) = costs
    report("ten minutes: time", seconds, "s", most=30)
    report("ten minutes: memory", memory_mb, "MB", most=1000)
    report("a hundred minutes: time, over that of ten", long_seconds / seconds, "×", most=11)
    report("a hundred minutes: memory, over that of ten", long_memory_mb / memory_mb, "×", most=11)
