"""`nachklang app`"""

import argparse
import re
import time
from pathlib import Path

from nachklang.system.errors import NachklangError
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import usable_settings
from nachklang_cli.stopping import stop_requests
from nachklang_gui.display import draw_offscreen, has_display
from nachklang_gui.shell.requests import PAGE_NAMES


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "app", "open the application", run)
    parser.add_argument("--page", choices=PAGE_NAMES, default="play", help="the page to begin on")
    parser.add_argument("--size", type=_size, metavar="WIDTHxHEIGHT", help="the window's size, such as 1280x680")
    parser.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save a picture of the page, and exit")


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([1-9]\d{2,3})[xX×]([1-9]\d{2,3})", text)):
        raise argparse.ArgumentTypeError(f"{text} is not a size such as 1280x680")
    return int(match[1]), int(match[2])


def run(args: argparse.Namespace) -> None:
    if not has_display():
        if not args.screenshot:
            raise NachklangError("there is no display for the window; `nachklang --help` lists what works without one")
        draw_offscreen()
    from nachklang_gui.shell.running import run_application

    until = time.monotonic() + 2
    with stop_requests() as asked_to_stop:
        run_application(
            usable_settings(),
            args.page,
            finished=lambda: asked_to_stop() or bool(args.screenshot and time.monotonic() > until),
            screenshot=args.screenshot,
            size=args.size,
        )
