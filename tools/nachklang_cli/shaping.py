"""The arguments that `transfer` and `thru` share, and the transfer that they describe."""

import argparse
from typing import NamedTuple

from nachklang.music.keys import key_ranges, parse_key
from nachklang.pianos.library import find_piano
from nachklang.pianos.profile import Profile
from nachklang.system.errors import NachklangError
from nachklang.system.settings import Settings
from nachklang.transfer.scale import caveats
from nachklang.transfer.table import Shaping
from nachklang_cli.options import PIANO_HELP, number
from nachklang_cli.output import warn


def _nudge(text: str) -> tuple[int, int]:
    key, _, steps = text.partition("=")
    try:
        return parse_key(key), int(number(-126, 126, int)(steps))
    except (ValueError, argparse.ArgumentTypeError) as error:
        raise argparse.ArgumentTypeError(f"{text} is not a key and a number of steps, such as F#4=-3") from error


def add_shaping(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", metavar="PIANO", help=f"what it was played on: {PIANO_HELP}")
    add("--to", dest="target", metavar="PIANO", help="what it will be heard on")
    add("--even", metavar="PIANO", help="in place of --from and --to: make one piano's keys equally loud")
    add(
        "--match",
        choices=("relative", "absolute"),
        default="relative",
        help="absolute keeps loudness as measured; relative, the default, first removes the overall difference",
    )
    add("--strength", type=number(0, 1), default=1.0, metavar="SHARE", help="from 0 (no change) to 1 (the default)")
    add("--dynamic-range", type=number(0, 4), default=1.0, metavar="FACTOR", help="below 1 narrows it, above widens it")
    add("--shift-db", type=number(-60, 60), default=0.0, metavar="DB", help="make everything louder or softer")
    add("--nudge", type=_nudge, action="append", default=[], metavar="KEY=STEPS", help="correct one key; repeatable")


def chosen_pianos(args: argparse.Namespace) -> tuple[str | None, str]:
    """Return the source, which is None for evening out, and the target."""
    if args.even and not args.source and not args.target:
        return None, args.even
    if args.even or not args.source or not args.target:
        raise NachklangError("name two pianos with --from and --to, or one with --even (see `nachklang piano list`)")
    return args.source, args.target


class Chosen(NamedTuple):
    source: Profile | None
    target: Profile
    shaping: Shaping


def chosen_transfer(source: str | None, target: str, args: argparse.Namespace, settings: Settings) -> Chosen:
    played_on, heard_on = find_piano(source) if source else None, find_piano(target)
    saved = {pitch: steps for pitch, steps in settings.nudges_for(heard_on.name).items() if steps}
    if saved:
        warn(f"using the nudges saved on the Transfer page for {heard_on.name}: {key_ranges(saved)}")
    for line in caveats(played_on, heard_on, args.match):
        warn(line)
    shaping = Shaping(
        match=args.match,
        strength=args.strength,
        dynamic_range=args.dynamic_range,
        shift_db=args.shift_db,
        nudges=saved | dict(args.nudge),
    )
    return Chosen(played_on, heard_on, shaping)
