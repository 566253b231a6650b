"""`nachklang doctor`"""

import argparse

from nachklang.system.checks import Check
from nachklang.system.errors import NachklangError
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import MISTAKE, say
from nachklang_gui.display import has_display


def add_to(commands: Commands) -> None:
    add_command(commands, "doctor", "try the microphone, MIDI and the rest, and print what a bug report needs", run)


def run(args: argparse.Namespace) -> int:
    from nachklang.live.doctor import examine
    from nachklang.plugin_backend.checkup import check_backend

    failed = []
    for check in examine(_check_display, check_backend):
        say(str(check))
        if check.state == "failed":
            failed.append(check.title)
    say(f"\nNeeds attention: {', '.join(failed)}." if failed else "\nNothing failed.")
    return MISTAKE if failed else 0


def _check_display() -> Check:
    try:
        if has_display():
            return Check("Display", "ok", ())
    except NachklangError as error:
        return Check("Display", "failed", (str(error),), "Install the library that is named above.")
    return Check("Display", "absent", (), "Start Nachklang from a desktop to see its window. The commands work here.")
