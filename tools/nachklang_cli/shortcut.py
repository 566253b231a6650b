"""`nachklang shortcut`"""

import argparse

from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import say
from nachklang_gui.menu_entry import add_entry, remove_entry


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "shortcut", "add the application, with its icon, to the desktop's menu", run)
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(args: argparse.Namespace) -> None:
    if not args.remove:
        say(f"Nachklang is now among your applications: {add_entry()}")
    else:
        say(f"removed {path}" if (path := remove_entry()) else "Nachklang was not in the menu")
