"""Three hours fed fast, and twenty minutes in real time. Both are recorded as takes."""

import multiprocessing
import re
import signal
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing

import numpy as np
import psutil
import soundfile
import soxr

from benchmarks.context import NACHKLANG, Context, report
from benchmarks.fluid import FLUID
from benchmarks.servers import jack_server, jack_synth, running, x_server
from nachklang import Note, load_take
from nachklang.audio.feed import Feed
from nachklang.live.protocol import Setup
from nachklang.live.session import LiveSession
from nachklang.midi.messages import NOTE_ON
from nachklang.midi.ports import Port
from nachklang.midi.smf import read_midi

_RATE = 44_100
_FAST_S = 3 * 3600
_REAL_S = 20 * 60
_SETTLED_S = 120


def _memory_mb(processes: Sequence[psutil.Process]) -> float:
    return float(sum(each.memory_info().rss for top in processes for each in (top, *top.children(True)))) / 1e6


def _lag_ms(notes: Sequence[Note], later: Sequence[Note], expected_s: float = 0.0) -> float:
    lags_s = [b.onset_s - a.onset_s - expected_s for a in notes for b in later if a.pitch == b.pitch]
    return 1000 * float(np.median([lag_s for lag_s in lags_s if abs(lag_s) < 0.1]))


def _minute(notes: Sequence[Note], start_s: float) -> list[Note]:
    return [note for note in notes if start_s <= note.onset_s < start_s + 60]


def _fast(context: Context) -> None:
    """The recorded grands go round and round, through the same processes as a microphone's sound."""
    clips = (soundfile.read(path, dtype="float32", always_2d=True) for path in context.grand)
    loop = np.concatenate([soxr.resample(audio[:, 0], rate, _RATE) for audio, rate in clips])
    theirs, ours = multiprocessing.Pipe(duplex=False)
    rounds, sent, memory_mb = _FAST_S * _RATE // len(loop) + 1, 0, []
    setup = Setup(source="loop", feed=Feed("loop", _RATE, theirs))
    with closing(LiveSession(setup, context.scratch / "fast")) as session:
        while not session.recording:
            session.poll(0.05)
        for _ in range(rounds):
            for block in np.array_split(loop, 3 * len(loop) // _RATE):
                while sent / _RATE - session.time_s > 0.6:
                    session.poll(0.05)
                ours.send_bytes(block.tobytes())
                sent += len(block)
            memory_mb.append(_memory_mb([psutil.Process()]))
        while sent / _RATE - session.time_s > 0.01:
            session.poll(0.05)
    take, last_s = load_take(session.saved[0]), (rounds - 1) * len(loop) / _RATE
    report("three hours: growth of memory", max(memory_mb) - memory_mb[0], "MB", most=20)
    report("three hours: drift of onsets", _lag_ms(_minute(take.notes, 0), _minute(take.notes, last_s), last_s), "ms")
    report("three hours: drop-outs", take.dropouts)


def _play(context: Context, keys: Port, watched: Sequence[psutil.Process]) -> tuple[int, list[float]]:
    """Return the number of notes sent, and the memory every few seconds once it has settled."""
    started, count, memory_mb = time.monotonic(), 0, list[float]()
    while True:
        for path in context.grand:
            from_s = time.monotonic()
            if from_s - started > _SETTLED_S:
                memory_mb.append(_memory_mb(watched))
            if from_s - started > _REAL_S:
                return count, memory_mb
            for time_s, event in read_midi(path.with_suffix(".mid")).timed():
                if event.status < 0xC0:
                    time.sleep(max(from_s + time_s - time.monotonic(), 0))
                    keys.send((event.status, event.number, event.value))
                    count += event.status & 0xF0 == NOTE_ON and event.value > 0


def _real_time(context: Context) -> None:
    """MIDI goes through thru to FluidSynth. The live window hears that sound, and reads the same MIDI."""
    folder, pianos = context.scratch / "real", ("--from", "disklavier-grand", "--to", "disklavier-upright")
    with jack_server(), x_server(), jack_synth(FLUID) as synth, ExitStack() as stack:
        keys = stack.enter_context(closing(Port("virtual:keys", "output")))
        programs = []
        for command in (
            ("thru", "--midi-in", ":keys", "--midi-out", synth, *pianos),
            ("live", "--input", synth, "--midi-in", ":keys", "--record", folder),
        ):
            programs.append(stack.enter_context(running([*NACHKLANG, *command], piped=True)))
            time.sleep(10)
        sent, memory_mb = _play(context, keys, [psutil.Process(program.pid) for program in programs])
        time.sleep(1)
        printed = []
        for program in programs:
            program.send_signal(signal.SIGINT)
            printed.append(program.communicate(timeout=60)[0])
    (sound,) = folder.glob("*.wav")
    heard, measured = (load_take(sound.with_suffix(suffix)) for suffix in (".json", ".measured.json"))
    passed = int(re.findall(r"([\d,]+) notes passed", printed[0])[0].replace(",", ""))
    first, last = (_lag_ms(_minute(measured.notes, s), _minute(heard.notes, s)) for s in (0, heard.duration_s - 60))
    report("twenty minutes: growth of memory", max(memory_mb) - memory_mb[0], "MB", most=20)
    report(f"twenty minutes: notes lost by thru, of {sent:,}", sent - passed, most=0)
    report("twenty minutes: notes lost by the window", sent - len(measured.notes), most=0)
    report("twenty minutes: drift between sound and MIDI", last - first, "ms")
    report("twenty minutes: drop-outs", heard.dropouts)


def run(context: Context) -> None:
    _fast(context)
    _real_time(context)
