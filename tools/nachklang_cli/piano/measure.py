"""`nachklang piano measure`"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nachklang.calibration.sweep.plan import Sitting, Step, read_sweep
from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL
from nachklang_cli.options import Commands, add_channel, add_command, number
from nachklang_cli.output import progress, say, warn
from nachklang_cli.piano.saving import add_destination, check_destination, save

if TYPE_CHECKING:
    from nachklang.calibration.sweep.measuring import Measurement


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "measure", "make a profile from a recording of a sweep", run)
    parser.add_argument("sweep", type=Path, metavar="SWEEP.mid")
    parser.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING", help="one, or one for each sitting")
    add_destination(parser)
    add_metering(parser)
    add_channel(parser)


def add_metering(parser: argparse.ArgumentParser, *, choice: bool = True) -> None:
    parser.set_defaults(meter="iso532-3")
    if choice:
        meters = ("iso532-3", "a-weighted", "intensity")
        parser.add_argument("--meter", choices=meters, help="default: iso532-3, with the register correction")
    parser.add_argument(
        "--full-scale-spl",
        type=number(60, 140),
        default=FULL_SCALE_DB_SPL,
        metavar="DB",
        help="the sound level that a steady sample value of 1 stands for (default: %(default)g)",
    )


def metering(args: argparse.Namespace, name: str, advance: Callable[[float], object]) -> dict[str, Any]:
    """Return the options of `measure`. `advance` is that of a progress bar whose total is 1."""
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        advance(share - done)
        done = share

    return {"name": name, "meter": args.meter, "full_scale_db_spl": args.full_scale_spl, "progress": report}


def run(args: argparse.Namespace) -> None:
    name, steps = check_destination(args, [args.sweep, *args.recordings]), read_sweep(args.sweep)
    save(measured(steps, [Sitting(steps, path) for path in args.recordings], name, args, args.channel).profile, args)


def measured(
    steps: list[Step], sittings: list[Sitting], name: str, args: argparse.Namespace, channel: int | None = None
) -> "Measurement":
    from nachklang.calibration.sweep.measuring import measure_recordings

    with progress("Measuring", 1) as advance:
        result = measure_recordings(steps, sittings, channel, **metering(args, name, advance))
    for line in result.found:
        say(line)
    for line in result.advice:
        warn(line)
    return result
