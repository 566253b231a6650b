"""Five minutes of playing with its MIDI teach a piano. Other pieces, in the same room, test it.

The network was trained on other recordings of the upright, so the rendered piano shows better what a stranger gains.
"""

import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.accuracy import gathered
from benchmarks.context import Context, nachklang, report
from benchmarks.findings import SOUND_FONTS, vienna
from benchmarks.sampled import measured_take, play
from nachklang.audio.spectra import SAMPLE_RATE
from nachklang.midi.take_export import take_as_midi
from training.data.banks import build_bank
from training.data.performances import Performance
from training.data.sources import soundfont_samples
from training.data.split import upright_recordings

_LESSON_S = 300.0


def first_minutes(recordings: Sequence[Path], folder: Path) -> list[Path]:
    """Take equal parts from the beginning of each recording. Each keeps its whole MIDI."""
    gathered(list(recordings), folder)
    for path in folder.glob("*.flac"):
        audio, rate = soundfile.read(path)
        soundfile.write(path.with_suffix(".wav"), audio[: round(_LESSON_S / len(recordings) * rate)], rate)
    return sorted(folder.glob("*.wav"))


def _compare(context: Context, name: str, lesson: Sequence[Path], test: Path) -> None:
    profile, started = context.scratch / "piano.json", time.perf_counter()
    nachklang("piano", "adapt", *lesson, "-o", profile)
    report(f"{name}: time to adapt", time.perf_counter() - started, "s", most=60)
    figures = []
    for flags in ([], ["--piano", profile]):
        nachklang("analyze", test, "-o", test / "out", *flags)
        figures.append(context.score(test, test / "out"))
    before, after = figures
    report(f"{name}: velocity_mae, from {before['velocity_mae']:.2f}", after["velocity_mae"], most=5)
    report(f"{name}: pedal_f1", after["pedal_f1"], least=round(before["pedal_f1"], 3))


def _rendered(context: Context) -> tuple[list[Path], Path]:
    """One of Vienna's pianists plays three pieces to learn from and then a fourth, in one sitting."""
    notes, pedal, starts_s = [], [], [0.0]
    for performance, _ in vienna(context.data, [12]):
        notes.append(performance.notes + np.array([1, 1, 0, 0]) * starts_s[-1])
        pedal.append(performance.pedal[performance.pedal[:, 0] < performance.duration_s] + [starts_s[-1], 0])
        starts_s.append(starts_s[-1] + round(performance.duration_s + 3))
    whole, folder = Performance(np.concatenate(notes), np.concatenate(pedal)), context.scratch / "rendered"
    bank = build_bank(soundfont_samples(SOUND_FONTS[0]), SAMPLE_RATE)
    audio = soundfile.read(play(whole, bank, starts_s[-1], 0, context.scratch / "whole.wav").path)[0]
    folder.mkdir()
    parts = (
        (context.scratch / "lesson.wav", 0, min(starts_s[3], _LESSON_S)),
        (folder / "test.wav", starts_s[3], starts_s[4]),
    )
    for path, start_s, end_s in parts:
        soundfile.write(path, audio[round(start_s * SAMPLE_RATE) : round(end_s * SAMPLE_RATE)], SAMPLE_RATE)
        excerpt = whole.excerpt(start_s, end_s - start_s)
        path.with_suffix(".mid").write_bytes(take_as_midi(measured_take(excerpt, end_s - start_s)))
    return [parts[0][0]], folder


def run(context: Context) -> None:
    for room in ("upright-close", "upright-room"):
        train, test = (
            [p for p in upright_recordings(context.data, part) if p.parent.name == room] for part in ("train", "test")
        )
        lesson = first_minutes(train[:5], context.scratch / f"{room}-lesson")
        _compare(context, f"{room}, recorded", lesson, gathered(test, context.scratch / room))
    _compare(context, "TimGM6mb, rendered", *_rendered(context))
