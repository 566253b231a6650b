"""Qu et al.'s parametric model (section 4.2): loudness as a weighted sum over a coarse mel spectrogram.

The weights are fitted so that the louder tone of each pair scores higher. A rising curve then turns the score into
sones, such that the reference key reads as it does by ISO 532-3.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper
from scipy.optimize import isotonic_regression
from scipy.special import expit

from nachklang.audio.resampling import resample
from nachklang.calibration.sweep.measuring import tone_table
from nachklang.calibration.sweep.notes import BEFORE_S, Tone
from nachklang.music.keys import LOWEST_PITCH, pitch_name
from nachklang.pianos.curves import rising
from nachklang.pianos.fitting import fill_table
from nachklang.pianos.loudness.scales import phon, sone
from nachklang.pianos.profile import Cell, Profile, Ribbon
from nachklang.system.errors import NachklangError
from nachklang.system.inference import open_session

Array = NDArray[np.float64]
Pairs = NDArray[np.int64]
"""Rows of two places in a list of tones, the louder first."""

_RATE, _WINDOW, _HOP = 22_050, 2048, 512
_BANDS, _FRAMES = 8, 5
_FLOOR_DB = 50.0
"""A band this far below the tone's strongest is not heard, and holds mostly the room's noise."""
_RIDGE = 0.02


def _mel_filters() -> Array:
    edges_hz = 700 * np.expm1(np.linspace(0, np.log1p(_RATE / 2 / 700), _BANDS + 2))
    hz = np.fft.rfftfreq(_WINDOW, 1 / _RATE)
    return np.column_stack([np.interp(hz, edges_hz[band : band + 3], [0, 1, 0]) for band in range(_BANDS)])


def mel_features(tones: Sequence[Tone]) -> Array:
    """Return (tones, frames × bands), in dB. The first frame is centred on the onset."""
    filters, window, rows = _mel_filters(), np.hanning(_WINDOW) / _WINDOW, []
    for tone in tones:
        sound = np.concatenate([tone.background, tone.sound[: round(0.2 * tone.sample_rate)]])
        onset = round((len(tone.background) / tone.sample_rate + BEFORE_S) * _RATE)
        sound = resample(sound - tone.background.mean(), tone.sample_rate, _RATE)[onset - _WINDOW // 2 :]
        frames = np.lib.stride_tricks.sliding_window_view(sound, _WINDOW)[::_HOP][:_FRAMES]
        power = np.abs(np.fft.rfft(frames * window)) ** 2 @ filters
        rows.append(10 * np.log10(power + power.max() * 10 ** (-_FLOOR_DB / 10) + 1e-20).ravel())
    return np.array(rows)


def same_key_pairs(pitches: NDArray[np.int64], velocities: NDArray[np.int64]) -> Pairs:
    """C.1: on one key, the higher velocity is the louder."""
    return np.argwhere((pitches[:, None] == pitches) & (velocities[:, None] > velocities))


def ribbon_pairs(pitches: NDArray[np.int64], velocities: NDArray[np.int64], ribbons: Sequence[Ribbon]) -> Pairs:
    """C.2: a tone above a ribbon is louder than one on another key below it."""
    louder = np.zeros((len(pitches), len(pitches)), bool)
    for reference in {ribbon.reference_velocity for ribbon in ribbons}:
        above, below = np.zeros((2, len(pitches)), bool)
        for ribbon in (each for each in ribbons if each.reference_velocity == reference):
            above |= (pitches == ribbon.pitch) & (velocities > ribbon.high)
            below |= (pitches == ribbon.pitch) & (velocities < ribbon.low)
        louder |= above[:, None] & below
    return np.argwhere(louder & (pitches[:, None] != pitches))


def fit_weights(features: Array, groups: Sequence[Pairs]) -> Array:
    """Logistic regression on the differences (equation 1), by Newton's method. Each group of pairs counts equally."""
    differences = np.concatenate([features[pairs[:, 0]] - features[pairs[:, 1]] for pairs in groups])
    shares = np.concatenate([np.full(len(pairs), 1 / len(pairs)) for pairs in groups])
    weights = np.zeros(features.shape[1])
    for _ in range(25):
        wrong = expit(-differences @ weights)
        curvature = (differences.T * (shares * wrong * (1 - wrong))) @ differences + _RIDGE * np.eye(len(weights))
        weights += np.linalg.solve(curvature, differences.T @ (shares * wrong) - _RIDGE * weights)
    return weights


def _as_onnx(weights: Array, scores: Array, log_sones: Array) -> bytes:
    """The calibration is a line with a bend at each inner point."""
    slopes = np.diff(log_sones) / np.diff(scores)
    constants = {
        "weights": weights[:, None],
        "bends": scores[:-1],
        "turns": np.diff(slopes, prepend=slopes[0])[:, None],
        "slope": slopes[:1],
        "start": log_sones[:1] - slopes[0] * scores[0],
    }
    steps = (
        ("MatMul", ["mel_db", "weights"], "score"),
        ("Sub", ["score", "bends"], "past"),
        ("Relu", ["past"], "hinges"),
        ("MatMul", ["hinges", "turns"], "bent"),
        ("Mul", ["score", "slope"], "line"),
        ("Sum", ["line", "bent", "start"], "log_sone"),
        ("Exp", ["log_sone"], "loudness_sone"),
    )
    graph = helper.make_graph(
        [helper.make_node(kind, inputs, [output]) for kind, inputs, output in steps],
        "piano tone loudness",
        [helper.make_tensor_value_info("mel_db", onnx.TensorProto.FLOAT, ["tones", _FRAMES * _BANDS])],
        [helper.make_tensor_value_info("loudness_sone", onnx.TensorProto.FLOAT, ["tones", 1])],
        [numpy_helper.from_array(value.astype(np.float32), name) for name, value in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8, model_version=1)
    return bytes(model.SerializeToString())


def predict_sone(model: bytes, features: Array) -> Array:
    return np.asarray(open_session(model).run(None, {"mel_db": features.astype(np.float32)})[0][:, 0], float)


@dataclass(frozen=True)
class Fit:
    profile: Profile
    model: bytes


def fit_parametric(tones: Sequence[Tone], measured: Profile, ribbons: Sequence[Ribbon], reference_pitch: int) -> Fit:
    """`measured` is the profile of the same tones by ISO 532-3."""
    cells = measured.cells
    good = [tone for tone in tones if tone.step.pedal is None and tone.heard and not tone.clipped]
    good = [tone for tone in good if cells[tone.step.pitch - LOWEST_PITCH, tone.step.velocity - 1] == Cell.MEASURED]
    pitches, velocities = np.array([tone.step[1:3] for tone in good]).T
    across, reference = ribbon_pairs(pitches, velocities, ribbons), pitches == reference_pitch
    if not len(across) or len(set(velocities[reference])) < 3:
        raise NachklangError(f"the sweep must hold {pitch_name(reference_pitch)} and the keys of the listening test")
    features = mel_features(good)
    weights = fit_weights(features, [same_key_pairs(pitches, velocities), across])
    known, first = np.unique(velocities[reference], return_index=True)
    scores = rising(isotonic_regression(features[reference][first] @ weights).x)
    model = _as_onnx(weights, scores, np.log(measured.loudness_sone[reference_pitch - LOWEST_PITCH, known - 1]))
    readings = tone_table(good, phon(predict_sone(model, features).clip(1e-9, 1e6)).tolist())
    method, loudness = "sweep and listeners, Qu's parametric model", sone(fill_table(readings, cells).clip(-250))
    return Fit(replace(measured, method=method, loudness_sone=loudness, ribbons=tuple(ribbons)), model)
