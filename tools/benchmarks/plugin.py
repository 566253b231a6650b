"""The plugin in real time, in blocks of 256 frames at 48 kHz, on recorded grands."""

import time
from contextlib import closing

import numpy as np
import psutil
import soundfile
from numpy.typing import NDArray

from benchmarks.context import Context, report
from benchmarks.hosts import Vst3, backends, built, state, watch_audio_thread
from nachklang.audio.resampling import resample
from nachklang.plugin_backend.registration import register

_RATE, _BLOCK = 48_000, 256
_LENGTH_S = 60
_KILLS = 5
_BUSY = {"parameters": {"send_notes": 1, "send_pedal": 1}, "source": "disklavier-grand", "target": "disklavier-upright"}


def _recordings(context: Context) -> NDArray[np.float32]:
    clips = (soundfile.read(path, dtype="float32", always_2d=True) for path in context.grand[:8])
    return np.concatenate([resample(audio.mean(axis=1), rate, _RATE) for audio, rate in clips])[: _LENGTH_S * _RATE]


def _delays_in_blocks(host: Vst3, sound: NDArray[np.float32]) -> NDArray[np.int64]:
    """A bounce puts each event where the analyser came to know it, so it shows what real time adds."""
    known = [message for message in host.bounce(sound) if message[0] < sound.shape[1] - _RATE]
    host.plugin.bypass = True
    host.play(host.silence(0.1))
    host.plugin.bypass = host.plugin.non_realtime = False
    live = host.play(sound, paced=True)[1][: len(known)]
    if [message[1:] for message in live] != [message[1:] for message in known]:
        raise RuntimeError("real time and the bounce gave different events")
    return np.array([late[0] // _BLOCK - early[0] // _BLOCK for early, late in zip(known, live, strict=True)])


def _recovery_s(host: Vst3) -> float:
    began = time.perf_counter()
    backends()[0].kill()
    host.idle_until(lambda: not host.read("Listening"))
    host.idle_until(lambda: host.read("Listening"))
    recovered = time.perf_counter()
    host.play(host.silence(0.5), paced=True)
    return recovered - began


def run(context: Context) -> None:
    build, mono = built(), _recordings(context)
    register()
    sound = np.tile(mono, (2, 1))
    with closing(Vst3(build.find("Nachklang.vst3"), _RATE, _BLOCK)) as host:
        host.load(state(**_BUSY))
        delays = _delays_in_blocks(host, sound)
        began = time.perf_counter()
        host.bounce(sound)
        bounce_s, memory_mb = time.perf_counter() - began, backends()[0].memory_info().rss / 1e6
        host.plugin.non_realtime = False
        recovery_s = max(_recovery_s(host) for _ in range(_KILLS))
        saved = host.save()
    nanoseconds, allocations, waits = watch_audio_thread(build, mono, saved, context.scratch).T

    report("audio thread, LV2 with JUCE's wrapper, median", float(np.median(nanoseconds)) / 1000, "µs")
    report("audio thread, 99th percentile", float(np.percentile(nanoseconds, 99)) / 1000, "µs", most=20)
    report(f"allocations and waits in {len(nanoseconds):,} blocks", int(allocations.sum() + waits.sum()), most=0)
    report(
        f"results at most one block late, VST3, of {len(delays):,}", 100 * float(np.mean(delays <= 1)), "%", least=99
    )
    report(f"meters back after the backend is killed, worst of {_KILLS}", recovery_s, "s", most=5)
    report("bounce", len(mono) / _RATE / bounce_s, "× real time")
    report("the backend's memory", memory_mb, "MB")
    report("load average, which should be below 1", psutil.getloadavg()[0])
