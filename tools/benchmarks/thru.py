"""Round trips over a JACK server with 64-frame periods, with the thru window open, beside a plain pass-through."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing

import numpy as np
from numpy.typing import NDArray

from benchmarks.context import NACHKLANG, Context, report
from benchmarks.servers import jack_server, running, x_server
from nachklang.midi.ports import Port

_PLAIN = """
import sys, rtmidi
source, target = rtmidi.MidiIn(rtmidi.API_UNIX_JACK), rtmidi.MidiOut(rtmidi.API_UNIX_JACK)
for port, label in ((source, "keys"), (target, "sound")):
    port.open_port(next(n for n, name in enumerate(port.get_ports()) if name.endswith(label)))
source.set_callback(lambda event, _: target.send_message(event[0]))
print("Connected", flush=True)
sys.stdin.read()
source.delete(), target.delete()
"""
_THRU = (
    *NACHKLANG,
    "thru",
    "--midi-in",
    ":keys",
    "--midi-out",
    ":sound",
    "--from",
    "disklavier-grand",
    "--to",
    "disklavier-upright",
)
_MESSAGES = 100_000
_TIMED = 10_000


def _round_trips_ms(command: Sequence[object], count: int, burst: int) -> tuple[NDArray[np.float64], int]:
    """Return each message's round trip, and how many were lost or out of order."""
    arrived: list[tuple[float, list[int]]] = []
    sent, rng = [], np.random.default_rng(0)
    with ExitStack() as stack:
        keys = stack.enter_context(closing(Port("virtual:keys", "output")))
        sound = stack.enter_context(closing(Port("virtual:sound", "input")))
        between = stack.enter_context(running(command, piped=True, shell=command is not _THRU))
        assert between.stdout and "Connected" in between.stdout.readline()
        time.sleep(4)
        sound.listen(lambda message: arrived.append((time.perf_counter(), message)))
        for number in range(count):
            message = [(0x90, 0x80)[number % 2], 21 + number // 2 % 88, 1 + number % 127]
            sent.append((time.perf_counter(), message))
            keys.send(message)
            if number % burst == 0:
                time.sleep(rng.uniform(0.001, 0.003))
        time.sleep(1)
        sound.stop_listening()
    pairs = list(zip(sent, arrived, strict=False))
    wrong = abs(len(sent) - len(arrived)) + sum(before[1][:2] != after[1][:2] for before, after in pairs)
    return np.array([1000 * (after[0] - before[0]) for before, after in pairs]), wrong


def run(context: Context) -> None:
    with jack_server(64), x_server():
        plain, ours = (_round_trips_ms(command, _TIMED, 1)[0] for command in ((sys.executable, "-c", _PLAIN), _THRU))
        lost = _round_trips_ms(_THRU, _MESSAGES, 10)[1]
    report("plain rtmidi, 99th percentile", float(np.percentile(plain, 99)), "ms")
    report("added by thru, at the median", float(np.median(ours) - np.median(plain)), "ms")
    report(
        "added by thru, at the 99th percentile", float(np.percentile(ours, 99) - np.percentile(plain, 99)), "ms", most=1
    )
    report(f"lost or out of order, of {_MESSAGES:,} messages", lost, most=0)
