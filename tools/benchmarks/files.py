"""The recorded grands, saved again as people have them. Each is scored against the clean file's notes."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np
import soundfile
import soxr

from benchmarks.context import Context, nachklang, report
from training.render.room import Audio


def _saved(path: Path, audio: Audio, rate: int, *, at: int) -> None:
    soundfile.write(path, soxr.resample(audio, rate, at), at)


def _encoded(path: Path, audio: Audio, rate: int, *, codec: str, at: int, pictures: bool = False) -> None:
    with av.open(str(path), "w") as file:
        video: Any = file.add_stream("mpeg4", 10, width=64, height=48) if pictures else None
        stream: Any = file.add_stream(codec, at, layout="mono", bit_rate=64_000)
        frame = av.AudioFrame.from_ndarray(soxr.resample(audio, rate, at)[None], "fltp", "mono")
        frame.sample_rate, frame.pts, frame.time_base = at, 0, Fraction(1, at)
        file.mux([*stream.encode(frame), *stream.encode(None)])
        if video:
            picture = av.VideoFrame.from_ndarray(np.zeros((48, 64, 3), np.uint8))
            file.mux([*video.encode(picture), *video.encode(None)])


def _changed(change: Callable[[Audio], Any]) -> Callable[[Path, Audio, int], None]:
    return lambda path, audio, rate: soundfile.write(path, change(audio), rate, "FLOAT")


def _with_nan(audio: Audio) -> Audio:
    spoilt = audio.copy()
    spoilt[1000:1003] = np.nan, np.inf, -np.inf
    return spoilt


DISGUISES: dict[str, Callable[[Path, Audio, int], None]] = {
    "memo.m4a": partial(_encoded, codec="aac", at=44_100),
    "memo.opus": partial(_encoded, codec="libopus", at=48_000),
    "video.mp4": partial(_encoded, codec="aac", at=48_000, pictures=True),
    "video.MOV": partial(_encoded, codec="aac", at=44_100, pictures=True),
    "prélude no 1.MP3": partial(_saved, at=44_100),
    "8 kHz.wav": partial(_saved, at=8_000),
    "192 kHz.flac": partial(_saved, at=192_000),
    "one side.wav": _changed(lambda audio: np.outer(audio, [0, 1])),
    "opposite phase.wav": _changed(lambda audio: np.outer(audio, [1, -1])),
    "offset.wav": _changed(lambda audio: audio + 0.2),
    "NaN.wav": _changed(_with_nan),
}


def run(context: Context) -> None:
    clean = context.scratch / "clean"
    nachklang("analyze", *context.grand, "-o", clean)
    for name, disguise in DISGUISES.items():
        folder = context.scratch / name
        folder.mkdir()
        for path in context.grand:
            audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
            disguise(folder / path.with_suffix(Path(name).suffix).name, audio.mean(axis=1), rate)
        nachklang("analyze", folder, "-o", folder)
        report(f"{name}: note F1", context.score(clean, folder)["note_f1"], least=0.93)
