"""Pedal segments, polarity, and Liang's detector of legato beside the network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from mir_eval.util import match_events

from benchmarks import legato
from benchmarks.context import Context, report
from benchmarks.legato import Heard
from benchmarks.sampled import asap_half, measured_take, play, shared_bank
from nachklang import analyze_file
from nachklang.music.pedal_polarity import normalised
from nachklang.music.take import Take
from nachklang.pedalling.depth_classes import DEPTHS
from nachklang.pedalling.segments import find_segments
from training.data.performances import read_performance
from training.data.split import upright_recordings

_TOLERANCE_S = 0.15
_RENDERED_S = 40.0


def _recorded(paths: Sequence[Path]) -> Iterator[Heard]:
    for path in paths:
        truth = measured_take(read_performance(path.with_suffix(".mid")), soundfile.info(path).duration)
        yield Heard(path, truth, analyze_file(path))


def _rendered(context: Context) -> Iterator[Heard]:
    bank = shared_bank(context.data, "splendid-grand")
    for seed, path in enumerate(asap_half(context.data, for_tuning=True)[::14]):
        performance = read_performance(path).excerpt(10, _RENDERED_S)
        played = play(performance, bank, _RENDERED_S, seed, context.scratch / f"{seed}.wav")
        yield Heard(played.path, played.take, analyze_file(played.path))


def _agreement(name: str, recordings: Sequence[Heard]) -> None:
    """Segments of the estimate against those of CC64. Two match if they begin within the tolerance."""
    pairs, count = [], 0
    for heard in recordings:
        truth, estimate = find_segments(heard.truth), find_segments(heard.estimate)
        starts_s = (np.array([segment.start_s for segment in segments]) for segments in (truth, estimate))
        pairs += [(truth[one], estimate[other]) for one, other in match_events(*starts_s, _TOLERANCE_S)]
        count += len(truth) + len(estimate)
    steps = np.array([abs(DEPTHS.index(one.depth) - DEPTHS.index(other.depth)) for one, other in pairs])
    report(f"{name}: segment F1, starts within 150 ms", 2 * len(pairs) / count)
    report(f"{name}: matched segments of the same depth class", float(np.mean(steps == 0)))
    report(f"{name}: the same, if all were called full", float(np.mean([one.depth == "full" for one, _ in pairs])))
    report(f"{name}: matched segments within one depth class", float(np.mean(steps <= 1)))
    report(f"{name}: matched segments of the same timing", float(np.mean([a.timing == b.timing for a, b in pairs])))


def _verdict(take: Take, rest: float, floor: float) -> str:
    wired = tuple((time_s, rest + depth * (floor - rest)) for time_s, depth in take.pedal)
    return normalised(replace(take, pedal=wired))[1] or ""


def _polarity(name: str, paths: Sequence[Path]) -> None:
    changed, reversals, rests = 0, [], []
    for performance in map(read_performance, paths):
        take = measured_take(performance, performance.pedal[:, 0].max(initial=performance.duration_s) + 0.5)
        changed += bool(_verdict(take, 0, 1))
        if (performance.pedal[:, 1] >= 64).any():
            reversals.append("reversed" in _verdict(take, 1, 0))
            rests.append("rests" in _verdict(take, 0.25, 1))
    report(f"{name}: of {len(paths)} performances, wrongly corrected", changed)
    report(f"{name}: pedalled ones recognised when reversed", float(np.mean(reversals)))
    report(f"{name}: pedalled ones recognised when resting at 25%", float(np.mean(rests)))


def run(context: Context) -> None:
    _polarity("ASAP's test half", asap_half(context.data, for_tuning=False))
    _polarity("Vienna", sorted((context.data / "performances/vienna/midi").glob("*.mid")))
    known = [*_recorded(upright_recordings(context.data, "validation")), *_rendered(context)]
    fitted = [legato.stretches(heard) for heard in known]
    for name, paths in (("grand", context.grand), ("upright", upright_recordings(context.data, "test"))):
        recordings = list(_recorded(paths))
        _agreement(name, recordings)
        tested = [legato.stretches(heard) for heard in recordings]
        legato.compare(name, fitted, tested)
        legato.by_halves(name, tested)
