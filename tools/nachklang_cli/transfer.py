"""`nachklang transfer`"""

import argparse
from pathlib import Path

from nachklang.midi.smf import read_midi
from nachklang.system.storage import check_not_an_input, write_atomically
from nachklang.transfer.files import transfer_midi
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import counted, say, usable_settings, warn
from nachklang_cli.shaping import add_shaping, chosen_pianos, chosen_table


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "transfer", "rewrite a MIDI file's velocities for another piano", run)
    parser.add_argument("input", type=Path, metavar="IN.mid")
    parser.add_argument("output", type=Path, metavar="OUT.mid")
    add_shaping(parser)


def run(args: argparse.Namespace) -> None:
    source, target = chosen_pianos(args)
    check_not_an_input(args.output, [args.input, source, target])
    result = transfer_midi(read_midi(args.input), chosen_table(source, target, args, usable_settings())[0])
    write_atomically(args.output, bytes(result.content))
    say(f"{args.output}: {counted(len(result.strikes), 'note')}, {result.changed} with a new velocity")
    if result.compressed:
        advice = "--match relative" if args.match == "absolute" else "--dynamic-range 0.8"
        warn(f"{counted(result.compressed, 'note')} compressed to fit the range of {target}; {advice} leaves more room")
    if result.unplayable:
        warn(f"{counted(result.unplayable, 'note')} left unchanged on keys that are silent on {target}")
