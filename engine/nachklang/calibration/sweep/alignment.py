"""Find a sweep in a recording that began at an unknown moment, on a clock that drifts."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

_FRAME_S = 0.005
_CLEAR_RISE_DB = 8.0
_GROUP_NOTES = 32
_STRETCHES = 1 + np.array([0, -2, 2, -4, 4, -6, 6, -8, 8, -10, 10]) * 1e-3
_CONVINCING = 0.72
_AGREEING_S = 0.3
_NEAR_S = 0.07

Times = NDArray[np.float64]


@dataclass(frozen=True)
class Alignment:
    onsets_s: Times
    """In the recording, for every note of the sweep. Those that it does not cover lie outside it."""
    offset_s: float
    drift_ppm: float


def _rises_db(samples: NDArray[np.float32], sample_rate: float) -> tuple[Times, float]:
    """Return how much louder the sound gets at each frame, and a frame's length."""
    hop = round(_FRAME_S * sample_rate)
    frames = samples[: len(samples) // hop * hop].reshape(-1, hop)
    # Differences favour the hammer's attack over rumble and the last note's tail.
    pieces = (np.diff(piece, axis=1) for piece in np.array_split(frames, len(frames) // 2000 + 1))
    power = np.concatenate([np.einsum("ij,ij->i", piece, piece) for piece in pieces]).astype(float) / hop
    after = np.maximum(uniform_filter1d(power, 4, origin=-2), 0) + 1e-15
    before = np.maximum(uniform_filter1d(power, 8, origin=3), 0) + 1e-15
    return 10 * np.log10(after / np.concatenate([before[:1], before[:-1]])), hop / sample_rate


def _place(evidence: NDArray[np.float32], frames: NDArray[np.int64]) -> tuple[float, int]:
    """Return how well a group of onsets fits at best, and the frame of its first onset there."""
    total = np.zeros(len(evidence), np.float32)
    for frame in frames[frames < len(evidence)]:
        total[: len(evidence) - frame] += evidence[frame:]
    return float(total.max()) / len(frames), int(total.argmax())


def _anchors(evidence: NDArray[np.float32], times_s: Times, frame_s: float, stretch: float) -> Times:
    """Return a row for each group of notes that is found: its time in the sweep, its time in the recording, its fit."""
    rows = []
    for group in np.array_split(times_s, max(len(times_s) // _GROUP_NOTES, 1)):
        fit, frame = _place(evidence, np.rint((group - group[0]) * stretch / frame_s).astype(int))
        if fit > _CONVINCING:
            rows.append((group.mean(), frame * frame_s + (group.mean() - group[0]) * stretch, fit))
    return np.array(rows).reshape(-1, 3)


def _agreeing(anchors: Times, stretch: float) -> tuple[Times, float]:
    """Return the largest set of anchors that lie on one line, and its slope."""
    sweep_s, recorded_s, fits = anchors.T
    lines = [(first, stretch) for first in range(len(anchors))]
    for first, second in combinations(range(len(anchors)), 2):
        slope = (recorded_s[second] - recorded_s[first]) / (sweep_s[second] - sweep_s[first])
        if abs(slope - stretch) < 0.003:
            lines.append((first, slope))

    def misses_s(line: tuple[int, float]) -> Times:
        return np.asarray(np.abs(recorded_s - recorded_s[line[0]] - line[1] * (sweep_s - sweep_s[line[0]])))

    best = max(lines, key=lambda line: (fits * np.maximum(2 - misses_s(line) / _AGREEING_S, 0)).sum())
    return anchors[misses_s(best) < _AGREEING_S], best[1]


def align(times_s: Times, samples: NDArray[np.float32], sample_rate: float) -> Alignment | None:
    """Return None if the recording does not hold the sweep."""
    if len(samples) < sample_rate:
        return None
    rises_db, frame_s = _rises_db(samples, sample_rate)
    evidence = maximum_filter1d((rises_db / _CLEAR_RISE_DB).clip(0, 1), 5).astype(np.float32)
    found = [(_anchors(evidence, times_s, frame_s, stretch), stretch) for stretch in _STRETCHES]
    anchors, stretch = max(found, key=lambda pair: pair[0][:, 2].sum())
    if not len(anchors):
        return None
    anchors, slope = _agreeing(anchors, stretch)
    # Following the anchors, and not one line, allows for samples that the recorder dropped.
    expected_s = slope * times_s + np.interp(times_s, anchors[:, 0], anchors[:, 1] - slope * anchors[:, 0])
    reach = round(_NEAR_S / frame_s)
    near = np.rint(expected_s / frame_s).astype(int)[:, None] + np.arange(-reach, reach + 1)
    rises = np.where((near >= 0) & (near < len(rises_db)), rises_db.take(near, mode="clip"), 0)
    clear = rises.max(axis=1) > _CLEAR_RISE_DB / 2
    onsets_s = np.where(clear, near[np.arange(len(near)), rises.argmax(axis=1)] * frame_s, expected_s)
    # A few groups can fit some other music by chance, but then the notes between them do not.
    covered = (expected_s > 0) & (expected_s < len(rises_db) * frame_s)
    if clear.sum() < 2 or (len(anchors) < 3 and clear.sum() < 0.7 * covered.sum()):
        return None
    slope, offset_s = np.polyfit(times_s[clear], onsets_s[clear], 1)
    return Alignment(onsets_s, float(offset_s), 1e6 * float(slope - 1))
