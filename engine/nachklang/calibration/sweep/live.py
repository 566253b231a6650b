"""Play a sweep through a MIDI port while recording it. Each sitting is kept as a MIDI file and a recording."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from nachklang.audio.meter import InputLevel, InputMeter
from nachklang.audio.microphone import Microphone
from nachklang.audio.wave_writer import WaveWriter
from nachklang.calibration.sweep.audibility import SOUND_CHECK, Audibility
from nachklang.calibration.sweep.plan import (
    LEAD_IN_S,
    RING_S,
    Sitting,
    Step,
    duration_s,
    read_sweep,
    sweep_as_midi,
    sweep_messages,
)
from nachklang.midi.ports import Port
from nachklang.midi.sounding import Sounding
from nachklang.system.errors import NachklangError, file_errors
from nachklang.system.storage import write_atomically

_FEWEST_STEPS = 24
"""A shorter sitting could not be found in its recording."""
_SAVE_EVERY_S = 5.0
_AHEAD_S = 0.25


def sittings(folder: Path) -> list[Sitting]:
    return [Sitting(read_sweep(path), path.with_suffix(".wav")) for path in sorted(folder.glob("part-*.mid"))]


def set_aside(folder: Path) -> None:
    """Make way for a fresh start. The sittings stay, in a folder with the date in its name."""
    if folder.exists():
        with file_errors(folder, "set aside"):
            folder.rename(folder.with_name(f"{folder.name}-{time.strftime('%Y-%m-%d-%H%M%S')}"))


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
    progress: Callable[[float, InputLevel], object],
) -> bool:
    """Return whether it was played to the end. `progress` is called with the seconds that are left."""
    number = 1 + max((int(path.stem[5:]) for path in folder.glob("part-[0-9][0-9][0-9].wav")), default=0)
    path, sounding = folder / f"part-{number:03}.wav", Sounding()
    steps = [step._replace(time_s=step.time_s + SOUND_CHECK[-1].time_s) for step in steps]
    waiting, end_s = sweep_messages([*SOUND_CHECK, *steps])[::-1], duration_s(steps)
    audibility, meter = Audibility([*SOUND_CHECK, *steps], microphone.sample_rate), InputMeter(microphone.sample_rate)
    now_s = saved_s = recorded_s = 0.0
    trouble = None

    def keep(until_s: float) -> None:
        done = [step for step in steps if step.time_s + RING_S[1] < until_s]
        if len(done) >= min(_FEWEST_STEPS, len(steps)):
            write_atomically(path.with_suffix(".mid"), sweep_as_midi(done))
        else:
            path.with_suffix(".mid").unlink(missing_ok=True)

    wave = WaveWriter(path, microphone.sample_rate)
    try:
        microphone.start()
        while now_s < end_s and not stopped():
            time.sleep(min(max(waiting[-1][0] - now_s, 0), 0.05) if waiting else 0.05)
            wave.write(block := microphone.read())
            audibility.add(block)
            recorded_s += len(block) / microphone.sample_rate
            # While the input stalls, the sweep waits.
            now_s = max(min(microphone.now_s(), recorded_s + _AHEAD_S), now_s)
            if not port.is_present():
                raise NachklangError(f"{port.name}: the MIDI port has gone")
            if trouble := audibility.trouble():
                raise NachklangError(f"{microphone.name}: {trouble}")
            while waiting and waiting[-1][0] <= now_s:
                port.send(message := waiting.pop()[1])
                sounding.follow(message)
            if now_s - saved_s > _SAVE_EVERY_S:
                keep((saved_s := now_s) - 1)
            progress(max(end_s - now_s, 0), meter.process(block))
    finally:
        for message in sounding.releases():
            port.send(message)
        wave.close()
        keep(audibility.heard_until_s if trouble else now_s if now_s >= end_s else now_s - 1)
        if not path.with_suffix(".mid").exists():
            with suppress(OSError):
                path.unlink()
                folder.rmdir()
    return now_s >= end_s
