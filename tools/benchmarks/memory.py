"""An hour of the recorded grands, repeated, as one 44.1 kHz stereo file."""

import itertools
import subprocess
import time

import numpy as np
import psutil
import soundfile
import soxr

from benchmarks.context import NACHKLANG, Context, report

_RATE = 44_100


def run(context: Context) -> None:
    path = context.scratch / "hour.wav"
    with soundfile.SoundFile(path, "w", _RATE, 2) as hour:
        for clip in itertools.takewhile(lambda _: hour.frames < 3600 * _RATE, itertools.cycle(context.grand)):
            audio, rate = soundfile.read(clip, dtype="float32", always_2d=True)
            hour.write(np.repeat(soxr.resample(audio[:, :1], rate, _RATE), 2, axis=1))
    command, largest = [*NACHKLANG, "analyze", str(path), "-o", str(context.scratch)], 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as analysis:
        process = psutil.Process(analysis.pid)
        while analysis.poll() is None:
            largest = max(largest, process.memory_info().rss)
            time.sleep(0.02)
    if analysis.returncode:
        raise SystemExit("the analysis failed")
    report("largest resident memory of analyze", largest / 1e6, "MB", most=400)
