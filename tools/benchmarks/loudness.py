"""The meters against their references, and against the listeners of Qu et al."""

import csv
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from benchmarks.context import Context, peer_python, report
from nachklang.calibration.ear.ribbons import read_results
from nachklang.music.keys import LOWEST_PITCH, PITCHES
from nachklang.pianos.contours import equal_loudness_contour, profile_from_loudness
from nachklang.pianos.loudness.iso532_3 import component_powers, peak_loudness_sone
from nachklang.pianos.loudness.register import MEASURED_SHARES, REGISTER_PITCHES
from nachklang.pianos.profile import Cell
from nachklang.pianos.tables import import_table, read_table

_ORACLE = """
import sys, time, soundfile
from phonometry import loudness_moore_glasberg_time
audio, rate = soundfile.read(sys.argv[1], frames=int(sys.argv[2]))
started = time.process_time()
loudness_moore_glasberg_time(2 * audio, rate)
print(time.process_time() - started)
"""
# The keys on which the authors report that the action failed.
_FAILED_KEYS = {"grand": (52, 60, 64, 78), "upright": (21, 38, 39, 40, 45, 46, 51, 55, 72)}


def reference_errors(data: Path) -> Iterator[float]:
    """Yield the relative error on each signal of the reference table."""
    for row in csv.DictReader((data / "loudness/iso532-3-reference.csv").read_text().splitlines()):
        if row["signal"].startswith("sine"):
            rate, time_s = 48_000, np.arange(48_000) / 48_000
            ramps = np.sin(np.pi / 2 * (np.minimum(time_s, 1 - time_s) / 0.05).clip(0, 1)) ** 2
            audio = np.sqrt(2) * ramps * np.sin(2 * np.pi * float(row["signal"].split()[1]) * time_s)
        else:
            audio, rate = soundfile.read(data / "recordings" / row["signal"])
        sones = peak_loudness_sone(component_powers(audio[: int(1.5 * rate)], rate), float(row["db_spl"]))
        yield abs(sones / float(row["peak_long_term_sone"]) - 1)


def contour_distance(data: Path, piano: str, shares: NDArray[np.float64]) -> float:
    """Return the mean distance from the listeners' medians, at reference velocities 44, 60 and 80."""
    raw = import_table(data / f"loudness/{piano}-iso532-3.csv", piano)
    by_key = np.exp(np.interp(PITCHES, REGISTER_PITCHES, np.log(shares)))
    profile = profile_from_loudness(raw.loudness_sone / by_key[:, None], raw.cells, name=piano, method="")
    ribbons = read_results([data / f"loudness/listening-{piano}.csv"])[0]
    judged = [ribbon for ribbon in ribbons if ribbon.reference_velocity >= 44 and ribbon.pitch != 69]
    equal = [equal_loudness_contour(profile, r.reference_velocity)[r.pitch - LOWEST_PITCH] for r in judged]
    return float(np.abs(np.subtract(equal, [ribbon.median for ribbon in judged])).mean())


def same_key_accuracy(data: Path, piano: str) -> float:
    """Qu's C.1 on the raw table."""
    path, right, pairs = data / f"loudness/{piano}-iso532-3.csv", 0, 0
    for pitch, row, cells in zip(PITCHES, read_table(path, "sone"), import_table(path, piano).cells, strict=True):
        alive = row[cells != Cell.DEAD] if pitch in _FAILED_KEYS[piano] else row
        softer, louder = np.triu_indices(len(alive), 1)
        right, pairs = right + int(np.sum(alive[louder] > alive[softer])), pairs + len(softer)
    return right / pairs


def run(context: Context) -> None:
    for piano, other, paper in (("grand", "upright", 0.969), ("upright", "grand", 0.904)):
        report(
            f"{piano}: plain ISO 532-3 from the listeners", contour_distance(context.data, piano, np.ones(9)), "steps"
        )
        distance = contour_distance(context.data, piano, np.array(MEASURED_SHARES[other]))
        report(f"{piano}: with the register correction of the {other}", distance, "steps", most=6)
        report(f"{piano}: C.1 accuracy of ISO 532-3 (the paper has {paper})", same_key_accuracy(context.data, piano))
    report("ISO 532-3: largest error on the reference signals", 100 * max(reference_errors(context.data)), "%", most=5)
    path = context.data / "recordings/single-notes/M_M054_S0.flac"
    audio, rate = soundfile.read(path, frames=66_150, dtype="float32")
    python = peer_python("phonometry", ("phonometry==3.3.0", "soundfile"), interpreter="python3.13")
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    oracle_s = float(subprocess.check_output([python, "-c", _ORACLE, path, str(len(audio))], env=one_thread))
    started = time.process_time()
    for _ in range(20):
        peak_loudness_sone(component_powers(audio, rate))
    report("ISO 532-3: speed over phonometry's", 20 * oracle_s / (time.process_time() - started), "times", least=50)
