"""The recorded grands at 48 kHz in blocks of 256 samples."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr
from mir_eval.util import match_events
from numpy.typing import NDArray

from benchmarks.context import Context, report
from nachklang.hearing.analyzer import Analyzer
from training.data.performances import ONSET, PITCH, read_performance

_RATE, _BLOCK = 48_000, 256
_LAGS_S = np.arange(0, 0.4, 0.005)


def _blocks(path: Path) -> Iterator[NDArray[np.float32]]:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    samples = soxr.resample(audio.mean(axis=1), rate, _RATE)
    return (samples[start : start + _BLOCK] for start in range(0, len(samples), _BLOCK))


def run(context: Context) -> None:
    note_delays_s: list[float] = []
    pedal_errors = np.zeros(len(_LAGS_S))
    for path in context.grand:
        analyzer, truth = Analyzer(_RATE), read_performance(path.with_suffix(".mid"))
        updates = [analyzer.process(block) for block in _blocks(path)]
        notes = np.array([(note.onset_s, note.pitch, update.time_s) for update in updates for note in update.notes])
        for pitch in np.unique(notes[:, 1]):
            struck, said = truth.notes[truth.notes[:, PITCH] == pitch, ONSET], notes[notes[:, 1] == pitch]
            note_delays_s += [said[j, 2] - struck[i] for i, j in match_events(struck, said[:, 0], 0.05)]
        times_s, depths = np.array([(update.time_s, update.pedal_depth) for update in updates]).T
        pedal_errors += [np.square(truth.pedal_at(times_s - lag_s) / 127 - depths).sum() for lag_s in _LAGS_S]
    report("from a strike to its report, median", 1000 * float(np.median(note_delays_s)), "ms", most=100)
    report("from a strike to its report, 95th percentile", 1000 * float(np.percentile(note_delays_s, 95)), "ms")
    report("pedal: the delay at which it best fits the true one", 1000 * _LAGS_S[pedal_errors.argmin()], "ms", most=150)

    # Paced, since a call made every 5 ms costs several times what it does in a tight loop.
    analyzer, blocks, busy_s = Analyzer(_RATE), [block for path in context.grand[:2] for block in _blocks(path)], 0.0
    started = time.monotonic()
    for count, block in enumerate(blocks):
        time.sleep(max(started + count * _BLOCK / _RATE - time.monotonic(), 0))
        before = time.thread_time()
        analyzer.process(block)
        busy_s += time.thread_time() - before
    report("the analyser's share of one core, in real time", 100 * busy_s / (time.monotonic() - started), "%", most=10)
