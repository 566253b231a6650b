"""`nachklang piano plugin`"""

import argparse
from pathlib import Path

from nachklang.calibration.sweep.plan import duration_s, plan_sweep
from nachklang.system.errors import NachklangError
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import progress, warn
from nachklang_cli.piano.measure import add_metering, metering
from nachklang_cli.piano.saving import add_destination, check_destination, save


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "plugin", "make a profile of a software piano, with no sound played", run)
    parser.add_argument("plugin", type=Path, metavar="INSTRUMENT.vst3")
    parser.add_argument("--plugin-name", metavar="NAME", help="which plugin, if the file holds several")
    parser.add_argument("--preset", type=Path, metavar="FILE.vstpreset")
    parser.add_argument("--quick", action="store_true", help="every third key at six velocities")
    add_destination(parser)
    add_metering(parser)


def run(args: argparse.Namespace) -> None:
    from nachklang.calibration.sweep.software import Instrument, SeveralPluginsError, measure_instrument

    name, steps = check_destination(args, [args.plugin, args.preset]), plan_sweep(quick=args.quick)
    instrument = Instrument(args.plugin, args.preset, args.plugin_name)
    # Rendering and measuring each count for a half.
    with progress("Measuring", 2) as advance:
        options = metering(args, name, advance)
        try:
            result = measure_instrument(
                instrument, steps, rendering=lambda seconds: advance(seconds / duration_s(steps)), **options
            )
        except SeveralPluginsError as error:
            raise NachklangError(f"{error}; add --plugin-name NAME") from error
    for line in result.advice:
        warn(line)
    save(result.profile, args)
