"""`nachklang piano plugin`"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

from nachklang.calibration.sweep.plan import duration_s, plan_sweep
from nachklang.system.errors import NachklangError
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import progress
from nachklang_cli.piano.measure import add_metering, measured
from nachklang_cli.piano.saving import add_destination, check_destination, save


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "plugin", "make a profile of a software piano, with no sound played", run)
    parser.add_argument("plugin", type=Path, metavar="INSTRUMENT.vst3")
    parser.add_argument("--preset", type=Path, metavar="FILE.vstpreset")
    parser.add_argument("--quick", action="store_true", help="every third key at six velocities")
    add_destination(parser)
    add_metering(parser)


def run(args: argparse.Namespace) -> None:
    from nachklang.calibration.sweep.software import load_instrument, render_sweep

    name, steps = check_destination(args, [args.plugin, args.preset]), plan_sweep(quick=args.quick)
    instrument = load_instrument(args.plugin, args.preset)
    with tempfile.TemporaryDirectory() as folder:
        rendering = Path(folder, f"{args.plugin.stem}.wav")
        with progress("Rendering", duration_s(steps)) as advance:
            render_sweep(instrument, steps, rendering, advance)
        try:
            profile = measured(steps, [(steps, rendering)], name, args)[0]
        except NachklangError as error:
            raise NachklangError(f"{args.plugin}: it made no usable sound; it may need a --preset") from error
    save(replace(profile, method=f"{profile.method}, rendered by {args.plugin.name}"), args)
