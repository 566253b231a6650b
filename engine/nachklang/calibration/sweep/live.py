"""Play a sweep through a MIDI port while recording it. Each sitting is kept as a MIDI file and a recording."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from nachklang.audio.meter import clipped_samples
from nachklang.audio.microphone import Microphone
from nachklang.audio.wave_writer import WaveWriter
from nachklang.calibration.sweep.plan import (
    LEAD_IN_S,
    RING_S,
    Step,
    duration_s,
    read_sweep,
    sweep_as_midi,
    sweep_messages,
)
from nachklang.midi.ports import Port
from nachklang.midi.sounding import Sounding
from nachklang.system.errors import NachklangError
from nachklang.system.storage import write_atomically

_FEWEST_STEPS = 24
"""A shorter sitting could not be found in its recording."""
_SAVE_EVERY_S = 5.0
_AHEAD_S = 0.25


@dataclass(frozen=True)
class Sitting:
    steps: list[Step]
    recording: Path


def sittings(folder: Path) -> list[Sitting]:
    return [Sitting(read_sweep(path), path.with_suffix(".wav")) for path in sorted(folder.glob("part-*.mid"))]


def remaining(steps: list[Step], folder: Path) -> list[Step]:
    """Return what is still to be played, on a clock that starts afresh."""
    done = {step[1:] for sitting in sittings(folder) for step in sitting.steps}
    first = next((place for place, step in enumerate(steps) if step[1:] not in done), None)
    if first is None:
        return []
    left = steps[max(min(first, len(steps) - _FEWEST_STEPS), 0) :]
    return [step._replace(time_s=step.time_s - left[0].time_s + LEAD_IN_S) for step in left]


def play_sweep(
    steps: list[Step],
    folder: Path,
    port: Port,
    microphone: Microphone,
    *,
    stopped: Callable[[], bool],
    progress: Callable[[float], object],
    warn: Callable[[str], object],
) -> bool:
    """Return whether it was played to the end. `progress` is called with the seconds done since its last call."""
    number = 1 + max((int(path.stem[5:]) for path in folder.glob("part-[0-9][0-9][0-9].wav")), default=0)
    path, waiting, sounding = folder / f"part-{number:03}.wav", sweep_messages(steps)[::-1], Sounding()
    now_s = saved_s = recorded_s = 0.0
    clipped = False

    def keep(until_s: float) -> None:
        done = [step for step in steps if step.time_s + RING_S[1] < until_s]
        if len(done) >= min(_FEWEST_STEPS, len(steps)):
            write_atomically(path.with_suffix(".mid"), sweep_as_midi(done))

    with closing(WaveWriter(path, microphone.sample_rate)) as wave:
        microphone.start()
        try:
            while now_s < duration_s(steps) and not stopped():
                time.sleep(min(max(waiting[-1][0] - now_s, 0), 0.05) if waiting else 0.05)
                wave.write(block := microphone.read())
                recorded_s += len(block) / microphone.sample_rate
                # While the input stalls, the sweep waits.
                before_s, now_s = now_s, max(min(microphone.now_s(), recorded_s + _AHEAD_S), now_s)
                while waiting and waiting[-1][0] <= now_s:
                    port.send(message := waiting.pop()[1])
                    sounding.follow(message)
                if not clipped and (clipped := bool(clipped_samples(block))):
                    warn("the input clips; stop with Ctrl-C, lower the gain, and start again with --restart")
                if not port.is_present():
                    raise NachklangError(f"{port.name}: the MIDI port has gone; run the same command to resume")
                if now_s - saved_s > _SAVE_EVERY_S:
                    keep((saved_s := now_s) - 1)
                progress(now_s - before_s)
        finally:
            for message in sounding.releases():
                port.send(message)
            keep(now_s if now_s >= duration_s(steps) else now_s - 1)
    return now_s >= duration_s(steps)
