"""CPU time on the recorded grands, beside basic-pitch 0.4.0."""

import os
import re
import time
from pathlib import Path

from benchmarks.accuracy import gathered
from benchmarks.context import Context, nachklang, report, run_peer
from nachklang.hearing.offline import analyze_file
from nachklang.midi.take_export import save_take_and_midi


def _children_cpu_s() -> float:
    return os.times().children_user + os.times().children_system


def _peer_speed(context: Context, folder: Path) -> float:
    printed = run_peer(context, "basic-pitch", folder, context.scratch / "peer")
    return float(re.findall(r"([\d.]+) x real time", printed)[-1])


def _ours(context: Context) -> tuple[float, float]:
    """Return the seconds of audio, and of CPU."""
    seconds, before = 0.0, time.process_time()
    for path in context.grand:
        take = analyze_file(path)
        save_take_and_midi(take, context.scratch, path.stem)
        seconds += take.duration_s
    return seconds, time.process_time() - before


def run(context: Context) -> None:
    folder = context.grand[0].parent
    # Both sides compile code on their first run.
    _peer_speed(context, gathered(context.grand[:1], context.scratch / "warm-up"))
    analyze_file(context.grand[0])
    # Ours runs before and after the peer, in case the machine's speed drifts.
    (seconds, first_s), peer_speed, (_, second_s) = _ours(context), _peer_speed(context, folder), _ours(context)
    speed = 2 * seconds / (first_s + second_s)
    before = _children_cpu_s()
    nachklang("analyze", folder, "-o", context.scratch)
    whole_speed = seconds / (_children_cpu_s() - before)
    report("basic-pitch, loading left out", peer_speed, "× real time")
    report("Nachklang, loading left out", speed, "× real time")
    report("share of basic-pitch's CPU time", peer_speed / speed, most=0.5)
    report("the same, charging the whole command's start-up to Nachklang alone", peer_speed / whole_speed, most=0.5)
