"""`nachklang piano measure`"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from nachklang.calibration.sweep.plan import Step, read_sweep
from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL
from nachklang.pianos.profile import Profile
from nachklang.system.errors import NachklangError
from nachklang_cli.options import Commands, add_channel, add_command, number
from nachklang_cli.output import counted, progress, say, warn
from nachklang_cli.piano.saving import add_destination, check_destination, save

if TYPE_CHECKING:
    from nachklang.calibration.sweep.notes import Tone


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


def run(args: argparse.Namespace) -> None:
    name, steps = check_destination(args, [args.sweep, *args.recordings]), read_sweep(args.sweep)
    save(measured(steps, [(steps, path) for path in args.recordings], name, args, args.channel)[0], args)


def measured(
    steps: list[Step],
    sittings: Iterable[tuple[list[Step], Path]],
    name: str,
    args: argparse.Namespace,
    channel: int | None = None,
) -> tuple[Profile, list["Tone"]]:
    from nachklang.calibration.sweep.measuring import measure
    from nachklang.calibration.sweep.notes import hear_sweep

    tones, paths = [], []
    for played, path in sittings:
        found, alignment = hear_sweep(played, path, channel)
        clock = f"offset {alignment.offset_s:+.2f} s, clock drift {alignment.drift_ppm:+.0f} ppm"
        say(f"{path.name}: {counted(len(found), 'note')} of the sweep; {clock}")
        tones += found
        paths.append(str(path))
    try:
        with progress("Measuring", len(tones)) as advance:
            result = measure(
                steps, tones, name=name, meter=args.meter, full_scale_db_spl=args.full_scale_spl, progress=advance
            )
    except NachklangError as error:
        raise NachklangError(f"{', '.join(paths)}: {error}") from error
    for line in result.advice:
        warn(line)
    return result.profile, tones
