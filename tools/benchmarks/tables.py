"""How even the transfer tables are, what that costs in loudness, and whether a footswitch sent as CC88 gets through."""

from itertools import permutations

import numpy as np

from benchmarks.context import Context, report
from benchmarks.fluid import rms
from nachklang.midi.smf import parse_midi
from nachklang.midi.writing import TimedMessage, midi_bytes
from nachklang.music.keys import PITCHES
from nachklang.pianos.builtin import BUILTIN_NAMES, builtin_profile
from nachklang.pianos.profile import VELOCITIES, Profile
from nachklang.pianos.tables import import_table
from nachklang.transfer.files import transfer_midi
from nachklang.transfer.smoothing import read_at
from nachklang.transfer.stream import Remapper
from nachklang.transfer.table import Shaping, TransferTable, build_table, wanted_and_offered


def _evenness(what: str, pianos: list[Profile]) -> None:
    """A key that is dead in the middle of its range has to leap over that, and is left out."""
    figures = []
    for (source, target), match in ((pair, m) for pair in permutations(pianos) for m in ("relative", "absolute")):
        shaping = Shaping(match=match)  # type: ignore[arg-type]
        table, (wanted, offered) = build_table(source, target, shaping), wanted_and_offered(source, target, shaping)
        whole = np.abs(np.diff(table.dead[PITCHES, 1:], prepend=True, append=True)).sum(axis=1) == 2
        smooth = table.velocities[PITCHES, 1:].astype(float)
        exact = np.rint([np.interp(row, curve, VELOCITIES) for row, curve in zip(wanted, offered, strict=True)])
        reachable = whole[:, None] & ~table.compressed[PITCHES, 1:]
        figures.append(
            [
                (
                    (each[whole, 4:] - each[whole, :-4]).max(),
                    np.abs(np.diff(each, axis=0))[whole[1:] & whole[:-1]].max(),
                    rms((read_at(offered, each) - wanted)[reachable]),
                )
                for each in (smooth, exact)
            ]
        )
    (leap, apart, miss), (exact_leap, exact_apart, exact_miss) = np.max(figures, axis=0)
    report(f"{what}: largest move for 4 steps in; unsmoothed {exact_leap:.0f}", leap, "steps", most=12)
    report(f"  between neighbouring keys; unsmoothed {exact_apart:.0f}", apart, "steps")
    report(f"  loudness missed; unsmoothed {exact_miss:.2f}", miss, "phon RMS")


def _footswitches(table: TransferTable, ahead_s: float) -> tuple[int, int]:
    """Return how many of 20 were changed, in a file and live."""
    messages: list[TimedMessage] = []
    for number in range(20):
        messages += [(number, (0xB0, 88, 127 * (1 - number % 2))), (number + ahead_s, (0x90, 40 + 2 * number, 50))]
    midi, live, now_s = parse_midi(midi_bytes(messages)), list[tuple[int, ...]](), 0.0
    remapper = Remapper(table, lambda message: live.append(tuple(message)), lambda: now_s)
    for now_s, event in midi.timed():  # noqa: B007 (the clock reads it)
        remapper.receive(event[1:4])
    filed = [event[1:4] for event in parse_midi(bytes(transfer_midi(midi, table).content)).events]
    in_file, in_thru = (
        sum(new != old for new, (_, old) in zip(each[::2], messages[::2], strict=True)) for each in (filed, live)
    )
    return in_file, in_thru


def run(context: Context) -> None:
    built_in = [builtin_profile(name) for name in BUILTIN_NAMES]
    _evenness("built-in pianos", built_in)
    _evenness(
        "Qu's raw tables", [import_table(context.data / f"loudness/{n}-iso532-3.csv", n) for n in ("grand", "upright")]
    )
    table = build_table(built_in[0], built_in[1], Shaping())
    for ahead_s in (0.5, 0.01):
        for where, changed in zip(("a file", "thru"), _footswitches(table, ahead_s), strict=True):
            report(f"footswitch {ahead_s:g} s before a note: changed in {where}, of 20", changed, most=0)
