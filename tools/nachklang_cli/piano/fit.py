"""`nachklang piano fit`"""

import argparse
from pathlib import Path

from nachklang.calibration.ear.ribbons import profile_by_ear, read_results
from nachklang.calibration.sweep.plan import Sitting, read_sweep
from nachklang.music.keys import pitch_name
from nachklang.pianos.library import find_piano
from nachklang.system.errors import NachklangError
from nachklang.system.storage import check_not_an_input, write_atomically
from nachklang_cli.options import Commands, add_channel, add_command
from nachklang_cli.output import say
from nachklang_cli.piano.measure import add_metering, measured
from nachklang_cli.piano.saving import add_destination, check_destination, save


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "fit", "make a profile from listening tests, alone or with a sweep", run)
    parser.add_argument("tests", type=Path, nargs="+", metavar="TEST.json", help="one for each listener, or a CSV")
    add_destination(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--piano", help="a measured profile that gives the levels, dead ranges and pedal")
    source.add_argument(
        "--sweep",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="SWEEP.mid and its recordings, or a live sweep's folder: fit the parametric model to them",
    )
    parser.add_argument("--model", type=Path, metavar="FILE.onnx", help="with --sweep, also save that model")
    add_metering(parser, choice=False)
    add_channel(parser)


def run(args: argparse.Namespace) -> None:
    inputs = [*args.tests, *(args.sweep or []), args.piano]
    name, (ribbons, reference) = check_destination(args, inputs), read_results(args.tests)
    if args.model and not args.sweep:
        raise NachklangError("--model needs --sweep")
    for velocity, pitch, low, median, high in ribbons:
        if pitch != reference:
            equal = f"{pitch_name(reference)} at {velocity:3} = {pitch_name(pitch):3} at {median:5.1f}"
            say(equal + (f"  (quartiles {low:.1f} to {high:.1f})" if high > low else ""))
    if not args.sweep:
        save(profile_by_ear(ribbons, reference, find_piano(args.piano) if args.piano else None, name), args)
        return
    from nachklang.calibration.ear.parametric import fit_parametric
    from nachklang.calibration.sweep.live import sittings

    first, *recordings = args.sweep
    parts = sittings(first) or [Sitting(read_sweep(first), recording) for recording in recordings]
    if not parts:
        raise NachklangError(f"{first}: --sweep needs a sweep and its recordings, or the folder of a live sweep")
    if args.model:
        check_not_an_input(args.model, inputs)
    sweep = measured([step for steps, _ in parts for step in steps], parts, name, args, args.channel)
    fit = fit_parametric(sweep.tones, sweep.profile, ribbons, reference)
    save(fit.profile, args)
    if args.model:
        write_atomically(args.model, fit.model)
        say(f"saved {args.model}")
