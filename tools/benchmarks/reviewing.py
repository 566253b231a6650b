"""The time and memory of a review with its page, on recorded pianos, and its CPU time beside that of `analyze`."""

import os
import time
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks.context import Context, nachklang, report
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


def _cpu_s(*arguments: object) -> float:
    """Return the CPU time of a whole command, with its children."""
    before = os.times()
    nachklang(*arguments)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def _against_analyze(context: Context, what: str, audio: Path, score: Path) -> None:
    """The two take turns, and the quicker run of each counts, since the first also fills the caches."""
    review = "review", audio, "--score", score, "-o", context.scratch / "review.html"
    runs = [(_cpu_s("analyze", audio, "-o", context.scratch / "heard"), _cpu_s(*review)) for _ in range(2)]
    analyze_s, review_s = np.min(runs, axis=0)
    report(f"{what}: CPU time of analyze", analyze_s, "s")
    report(f"{what}: review with its page, over analyze", review_s / analyze_s, "×", most=2)


def _cost(context: Context, minutes: int) -> tuple[float, float]:
    audio, score = _long_take(context, minutes)
    started = time.perf_counter()
    memory_mb = peak_mb("review", audio, "--score", score, "-o", context.scratch / "review.html")
    return time.perf_counter() - started, memory_mb


def beside_analyze(context: Context) -> None:
    sonata = context.data / "recordings/upright-close/mz_332_2.flac"
    score = context.data / "performances/asap-scores/Mozart_Piano_Sonatas_12-2.mxl"
    opening = context.scratch / "opening.flac"
    soundfile.write(opening, *soundfile.read(sonata, frames=30 * soundfile.info(sonata).samplerate))
    _against_analyze(context, "half a minute, MusicXML", opening, score)
    _against_analyze(context, "four minutes, MusicXML", sonata, score)
    _against_analyze(context, "five minutes of grands, MIDI", *_long_take(context, 5))


def run(context: Context) -> None:
    beside_analyze(context)
    (seconds, memory_mb), (long_seconds, long_memory_mb) = _cost(context, 10), _cost(context, 100)
    report("ten minutes: time", seconds, "s", most=30)
    report("ten minutes: memory", memory_mb, "MB", most=1000)
    report("a hundred minutes: time, over that of ten", long_seconds / seconds, "×", most=11)
    report("a hundred minutes: memory, over that of ten", long_memory_mb / memory_mb, "×", most=11)
