"""`nachklang transfer`"""

import argparse
from pathlib import Path

from nachklang.midi.smf import read_midi
from nachklang.system.errors import NachklangError
from nachklang.system.storage import check_not_an_input, write_atomically
from nachklang.transfer.fidelity import Fidelity, fidelity
from nachklang.transfer.files import transfer_midi
from nachklang.transfer.table import build_table
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import counted, say, usable_settings, warn
from nachklang_cli.shaping import add_shaping, chosen_pianos, chosen_transfer
from nachklang_gui.display import draw_offscreen


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "transfer", "rewrite a MIDI file's velocities for another piano", run)
    parser.add_argument("input", type=Path, metavar="IN.mid")
    parser.add_argument("output", type=Path, metavar="OUT.mid")
    add_shaping(parser)
    about = "also save a picture of the loudness wanted against the loudness reached"
    parser.add_argument("--picture", type=Path, metavar="FILE.png", help=about)


def run(args: argparse.Namespace) -> None:
    source, target = chosen_pianos(args)
    check_not_an_input(args.output, [args.input, source, target])
    if args.picture:
        check_not_an_input(args.picture, [args.input, source, target])
        if args.picture.resolve() == args.output.resolve():
            raise NachklangError(f"{args.picture}: the picture needs a name of its own")
    chosen = chosen_transfer(source, target, args, usable_settings())
    result = transfer_midi(read_midi(args.input), build_table(*chosen))
    write_atomically(args.output, bytes(result.content))
    say(f"{args.output}: {counted(len(result.strikes), 'note')}, {result.changed} with a new velocity")
    if result.compressed:
        advice = "--match relative" if args.match == "absolute" else "--dynamic-range 0.8"
        warn(f"{counted(result.compressed, 'note')} compressed to fit the range of {target}; {advice} leaves more room")
    if result.unplayable:
        warn(f"{counted(result.unplayable, 'note')} left unchanged on keys that are silent on {target}")
    if checked := fidelity(result, *chosen):
        say(str(checked))
    if args.picture and checked:
        _draw(checked, f"{args.input.name} on {chosen.target.name}", args.picture)
    elif args.picture:
        warn(f"{args.input}: it has no piano notes, so there is no picture")


def _draw(checked: Fidelity, title: str, path: Path) -> None:
    draw_offscreen()
    from nachklang_gui import app, theme
    from nachklang_gui.transfer.fidelity_view import FidelityView

    theme.apply_theme(usable_settings().theme)
    view = FidelityView()
    view.resize(1100, 480)
    view.show_fidelity(title, checked)
    app.save_picture(view, path)
    say(f"saved {path}")
