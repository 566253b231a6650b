"""Ewert and Müller's note intensities, on rendered pieces and sample banks that nothing was tuned on."""

import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import fftconvolve
from scipy.signal.windows import hann

from benchmarks.context import Context, report
from benchmarks.sampled import asap_half, measured_take, play, shared_bank
from nachklang.audio.spectra import SAMPLE_RATE
from nachklang.hearing.intensity import ewert, partials
from nachklang.hearing.intensity.levels import level_db
from nachklang.pianos.loudness.level import a_weighted_level_db
from training.data.performances import read_performance
from training.render.room import Audio

_TRUE_WINDOW_S = 0.093
_BANKS = ("splendid-grand", "headroom-close", "headroom-decca")
"""Tuning used Salamander, upright-kw and FluidR3."""
_SECONDS = 60.0
_JITTER_S = 0.02


def true_intensities(attacks: Audio) -> NDArray[np.float64]:
    """By Parseval, a frame's energy is that of the windowed samples. This shares no code with the engine."""
    window = hann(round(_TRUE_WINDOW_S * SAMPLE_RATE)) ** 2
    return np.asarray(fftconvolve(attacks.astype(np.float64) ** 2, window[None], axes=1).max(axis=1) ** 0.3)


def percentage_errors(estimate: NDArray[np.float64], truth: NDArray[np.float64]) -> NDArray[np.float64]:
    """The paper's measure: each piece's intensities are first brought to unit Euclidean norm."""
    estimate, truth = estimate / np.linalg.norm(estimate), truth / np.linalg.norm(truth)
    return np.asarray(100 * np.abs(estimate - truth) / truth)


def _rendered(context: Context) -> None:
    paths = asap_half(context.data, for_tuning=False)[::12]
    paths += sorted((context.data / "performances/vienna/midi").glob("*_p01.mid"))
    banks, rng = [shared_bank(context.data, name) for name in _BANKS], np.random.default_rng(0)
    figures, speeds = defaultdict[tuple[str, str], list[float]](list), []
    for seed, path in enumerate(paths):
        performance = read_performance(path).excerpt(0, _SECONDS - 0.5)
        played = play(performance, banks[seed % len(banks)], _SECONDS, seed, context.scratch / "piece.wav")
        notes, truth = played.take.notes, true_intensities(played.attacks)
        started = time.process_time()
        measured = ewert.measure_notes(played.path, notes)
        speeds.append(_SECONDS / (time.process_time() - started))
        shaken = [replace(note, onset_s=note.onset_s + rng.normal(0, _JITTER_S)) for note in notes]
        baseline, pitches = partials.note_intensities(played.path, notes), [note.pitch for note in notes]
        for name, estimate in (
            ("model", measured.intensities),
            ("model, onsets off by 20 ms rms", ewert.note_intensities(played.path, shaken)),
            ("five-partial baseline", baseline),
        ):
            errors = percentage_errors(estimate, truth)
            figures[f"{name}: percentage error", ""].append(errors.mean())
            figures[f"{name}: its standard deviation", ""].append(errors.std())
        true_db = a_weighted_level_db(played.attacks, SAMPLE_RATE)
        for name, estimate in (
            ("model", measured.levels_db),
            ("model, from the intensity", level_db(measured.intensities, pitches)),
            ("five-partial baseline", level_db(baseline, pitches)),
        ):
            figures[f"{name}: level MAE", "dB"].append(np.abs(estimate - true_db).mean())
    report("rendered pieces of up to a minute", len(paths))
    for (name, unit), values in figures.items():
        report(name, float(np.mean(values)), unit, most=12 if name == "model: percentage error" else None)
    report("model: percentage error of the worst piece", max(figures["model: percentage error", ""]))
    report("model: speed on one core", float(np.median(speeds)), "× real")


def _recorded(context: Context) -> None:
    """True intensities are not known here, so the level is compared with the velocity, clip by clip."""
    correlations = []
    for path in context.grand:
        performance = read_performance(path.with_suffix(".mid"))
        notes = measured_take(performance, performance.duration_s).notes
        baseline_db = level_db(partials.note_intensities(path, notes), [note.pitch for note in notes])
        rows = np.array([[note.velocity for note in notes], ewert.measure_notes(path, notes).levels_db, baseline_db])
        correlations.append(np.corrcoef(rows)[0, 1:])
    for name, mean in zip(("model", "five-partial baseline"), np.mean(correlations, axis=0), strict=True):
        report(f"recorded grands, {name}: r of level with velocity", mean)


def run(context: Context) -> None:
    _rendered(context)
    _recorded(context)
