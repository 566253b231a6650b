"""Where a new profile goes: to a file, among the saved pianos, or both."""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from nachklang.pianos.files import save_profile
from nachklang.pianos.library import saved_path
from nachklang.pianos.profile import PedalPoints, Profile
from nachklang.system.errors import NachklangError
from nachklang.system.storage import check_not_an_input
from nachklang_cli.output import say
from nachklang_cli.piano.listing import summary


def _pedal(text: str) -> PedalPoints:
    try:
        return PedalPoints(*map(int, text.split(",")))
    except (TypeError, ValueError, NachklangError) as error:
        raise argparse.ArgumentTypeError(f"{text} is not three rising CC64 values, such as 30,60,85") from error


def add_destination(parser: argparse.ArgumentParser, output_help: str = "write the profile here") -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=output_help)
    parser.add_argument("--name", help="keep it among your saved pianos, under this name")
    parser.add_argument("--overwrite", action="store_true", help="replace a saved piano of that name")
    parser.add_argument("--pedal", type=_pedal, metavar="REST,HALF,FULL", help="set the pedal's points by hand")


def check_destination(args: argparse.Namespace, inputs: Iterable[Path | str | None]) -> str:
    """Call this before any long work. Return the profile's name."""
    if not args.output and not args.name:
        raise NachklangError("say where the profile goes, with -o PROFILE.json or --name NAME")
    if args.output:
        check_not_an_input(args.output, inputs)
        if args.output.is_dir():
            raise NachklangError(f"{args.output}: is a folder, where a file's name is needed")
    if args.name and saved_path(args.name).exists() and not args.overwrite:
        raise NachklangError(f"{args.name}: there is a saved piano of this name; add --overwrite to replace it")
    return str(args.name or args.output.stem)


def save(profile: Profile, args: argparse.Namespace) -> None:
    profile = replace(profile, pedal=args.pedal or profile.pedal)
    paths = [path for path in (args.output, args.name and saved_path(args.name)) if path]
    for path in paths:
        save_profile(profile, path)
    for line in (*summary(profile), *(f"saved {path}" for path in paths)):
        say(line)
