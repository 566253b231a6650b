"""Aligning takes to scores, and following them live."""

import re
import time
import tracemalloc
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from benchmarks.context import Context, report
from benchmarks.ewert_protocol import distorted_score
from nachklang import Analyzer, Note
from nachklang.audio.spectra import HOP_S
from nachklang.live.following import HEARD_LATE_S
from nachklang.midi.smf import read_midi
from nachklang.score.alignment import WrongPieceError
from nachklang.score.files import read_score
from nachklang.score.follower import Follower
from nachklang.score.from_take import score_from_take
from nachklang.score.matching import align
from nachklang.score.midi import take_from_midi
from nachklang.score.score import Score
from nachklang.takes.take import Take
from training.data.split import upright_recordings

_TUNED_ON = ("p01", "p02", "p03", "p04")
_MATCH = re.compile(r"snote\(([^,]+),.*\)-note\(\w+,(\d+),(\d+),")
_MATCH_TICKS_PER_S = 960
_TO_THE_SCREEN_S = 0.04
"""The window hands notes on in one frame, and draws the answer in the next."""


def _take(path: Path) -> Take:
    return take_from_midi(read_midi(path), path.name)


def _match_f1(score: Score, notes: Sequence[Note], match: Path) -> float:
    """Where two voices share a key, either one's id counts."""
    written = {name: index for index, note in enumerate(score.notes) for name in (note.id, *note.other_ids)}
    pitches, onsets_s = np.array([(note.pitch, note.onset_s) for note in notes]).T
    truth = {
        (
            written.get(name),
            int((abs(onsets_s - int(tick) / _MATCH_TICKS_PER_S) + 1e6 * (pitches != int(key))).argmin()),
        )
        for name, key, tick in _MATCH.findall(match.read_text(encoding="utf-8"))
    }
    found = {(p.written, p.played) for p in align(score, notes).places if p.played is not None and not p.wrong}
    return 2 * len(truth & found) / (len(truth) + len(found))


def _is_refused(score: Score, notes: Sequence[Note]) -> bool:
    try:
        align(score, notes)
    except WrongPieceError:
        return True
    return False


def _vienna(folder: Path) -> None:
    scores = {path.stem: read_score(path) for path in sorted(folder.glob("musicxml/*.musicxml"))}
    results, refusals = {}, []
    for path in sorted(folder.glob("midi/*_p[0-9][0-9].mid")):
        piece, notes = path.stem.rpartition("_")[0], _take(path).notes
        results[path.stem] = _match_f1(scores[piece], notes, folder / f"match/{path.stem}.match")
        refusals += [_is_refused(score, notes) for name, score in scores.items() if name != piece]
    untouched = [f1 for name, f1 in results.items() if not name.endswith(_TUNED_ON)]
    report(f"Vienna, all {len(results)}: note matching F1", float(np.mean(list(results.values()))), least=0.98)
    report(f"Vienna, the {len(untouched)} not tuned on: note matching F1", float(np.mean(untouched)), least=0.98)
    report("Vienna, the worst performance: note matching F1", min(results.values()))
    report(f"Vienna, {len(refusals)} pairs with another piece's score: refused", float(np.mean(refusals)))


def _live(recording: Path, score: Score) -> tuple[NDArray[np.float64], list[Note]]:
    """Return when the place on the screen first reaches each written note, and the notes that were heard."""
    audio, rate = soundfile.read(recording, dtype="float32", always_2d=True)
    analyzer, follower, block = Analyzer(rate), Follower(score), round(HOP_S * rate)
    heard: list[Note] = []
    times_s, places_q = [], []
    for start in range(0, len(audio) + round(0.3 * rate), block):
        samples = audio[start : start + block].mean(axis=1) if start < len(audio) else np.zeros(block, np.float32)
        began_s = time.process_time()
        update = analyzer.process(samples)
        follower.hear((note.onset_s, note.pitch) for note in update.notes)
        times_s.append(update.time_s + time.process_time() - began_s + _TO_THE_SCREEN_S)
        places_q.append(follower.position.at(update.time_s - HEARD_LATE_S) if follower.position else -1.0)
        heard += update.notes
    frames = np.searchsorted(np.maximum.accumulate(places_q), [note.onset_q for note in score.notes])
    return np.append(times_s, np.inf)[frames], heard


def _recordings(name: str, recordings: Sequence[Path], scratch: Path) -> None:
    lags_s, missed_s = [], []
    for seed, recording in enumerate(recordings):
        truth = recording.with_suffix(".mid")
        distorted_score(truth, scratch / "score.mid", seed)
        score = read_score(scratch / "score.mid")
        true_s = _true_onsets(score, _take(truth).notes)
        reached_s, heard = _live(recording, score)
        lags_s += list(reached_s - true_s)
        missed_s += [p.time_s - true_s[p.written] for p in align(score, heard).places if p.played is None]
    report(f"{name}, live: onsets followed within 300 ms", float(np.mean(np.abs(lags_s) <= 0.3)), least=0.9)
    report(f"{name}, live: median lag", 1000 * float(np.median(lags_s)), "ms")
    report(f"{name}, aligned: unheard notes placed within 80 ms", float(np.mean(np.abs(missed_s) <= 0.08)))


def _true_onsets(score: Score, played: Sequence[Note]) -> NDArray[np.float64]:
    """The distortion keeps each key's strikes in order."""
    onsets_s = np.empty(len(score.notes))
    by_key = sorted(range(len(score.notes)), key=lambda index: score.notes[index].pitch)
    onsets_s[by_key] = [note.onset_s for note in sorted(played, key=lambda note: note.pitch)]
    return onsets_s


def _long_take(performances: Sequence[Path], minutes: int) -> Take:
    notes: list[Note] = []
    for path in performances:
        start_s = notes[-1].onset_s + 2 if notes else 0.0
        notes += [
            replace(n, onset_s=n.onset_s + start_s, release_s=n.onset_s + start_s + 0.1) for n in _take(path).notes
        ]
        if notes[-1].onset_s > 60 * minutes:
            break
    kept = tuple(note for note in notes if note.onset_s < 60 * minutes)
    return Take(source="recital", duration_s=60 * minutes, notes=kept, pedal=())


def _scaling(performances: Sequence[Path]) -> None:
    """A recital of different pieces, against itself at a wavering tempo and with a tenth of its notes left out."""
    costs = []
    for minutes in (10, 100):
        take = _long_take(performances, minutes)
        score, kept = score_from_take(take, "recital"), np.random.default_rng(0).random(len(take.notes)) > 0.1
        notes = [
            replace(n, onset_s=n.onset_s + np.sin(n.onset_s / 4)) for n, k in zip(take.notes, kept, strict=True) if k
        ]
        began_s = time.process_time()
        align(score, notes)
        spent_s = time.process_time() - began_s
        tracemalloc.start()
        align(score, notes)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report(f"aligning {minutes} minutes, {len(notes)} notes: time", spent_s, "s")
        report(f"aligning {minutes} minutes: memory", megabytes, "MB")
        costs.append(np.array([spent_s, megabytes]) / len(notes))
    for what, ratio in zip(("time", "memory"), costs[1] / costs[0], strict=True):
        report(f"{what} for each note, in 100 minutes over that in 10", ratio)


def run(context: Context) -> None:
    _vienna(context.data / "performances/vienna")
    _recordings("grand", context.grand, context.scratch)
    _recordings("upright", upright_recordings(context.data, "test"), context.scratch)
    _scaling(sorted((context.data / "performances/asap").glob("*.mid"))[60::9])
