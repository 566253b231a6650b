"""`nachklang piano import` and `nachklang piano export`"""

import argparse
from dataclasses import replace
from pathlib import Path

from nachklang.pianos.files import load_profile
from nachklang.pianos.library import find_piano
from nachklang.system.storage import check_not_an_input
from nachklang_cli.options import PIANO_HELP, Commands, add_command
from nachklang_cli.output import say
from nachklang_cli.piano.saving import add_destination, check_destination, save


def add_to(commands: Commands) -> None:
    importing = add_command(
        commands, "import", "make a profile from a table: a row a key, a column a velocity", _import
    )
    importing.add_argument("table", type=Path, metavar="TABLE.csv", help="or a profile's JSON, to save it by name")
    add_destination(importing)
    importing.add_argument("--register-correction", action="store_true", help="for a table of plain ISO 532-3 values")
    exporting = add_command(commands, "export", "write a piano as such a table", _export)
    exporting.add_argument("piano", metavar="PIANO", help=PIANO_HELP)
    exporting.add_argument("-o", "--output", type=Path, required=True, metavar="TABLE.csv")
    for parser in (importing, exporting):
        parser.add_argument("--unit", choices=("sone", "db"), default="sone", help="of the table (default: sone)")


def _import(args: argparse.Namespace) -> None:
    from nachklang.pianos.tables import import_table

    name = check_destination(args, [args.table])
    if args.table.suffix.lower() == ".json":
        save(replace(load_profile(args.table), name=name), args)
    else:
        save(import_table(args.table, name, args.unit, correct_register=args.register_correction), args)


def _export(args: argparse.Namespace) -> None:
    from nachklang.pianos.tables import export_table

    check_not_an_input(args.output, [args.piano])
    export_table(find_piano(args.piano), args.output, args.unit)
    say(f"saved {args.output}")
