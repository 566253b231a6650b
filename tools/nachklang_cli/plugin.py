"""`nachklang plugin`"""

import argparse
import multiprocessing
import sys
from contextlib import closing
from typing import TYPE_CHECKING

from nachklang.pianos.library import find_piano
from nachklang.plugin_backend.host import channel_to_host, end_with_host
from nachklang.plugin_backend.protocol import PROTOCOL
from nachklang.plugin_backend.registration import register
from nachklang.system.errors import NachklangError, describe
from nachklang.system.workers import do_without_scipy
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import MISTAKE, say, usable_settings, warn
from nachklang_cli.stopping import stop_requests

if TYPE_CHECKING:
    from nachklang.audio.feed import Feed


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "plugin", "connect the DAW plugin to this Nachklang", lambda _: parser.print_help())
    actions = parser.add_subparsers(title="commands", metavar="COMMAND")
    add_command(actions, "register", "let the plugin find this installation from any DAW", _register)
    serve = add_command(actions, "serve", "be the plugin's backend; the plugin runs this itself", _serve)
    serve.add_argument("--protocol", type=int, required=True, metavar="N", help="the version that the plugin speaks")


def _register(args: argparse.Namespace) -> None:
    say(f"{register()}: the plugin will use {sys.executable}")


def _serve(args: argparse.Namespace) -> None:
    if args.protocol != PROTOCOL:
        older = "Nachklang" if args.protocol > PROTOCOL else "the plugin"
        raise NachklangError(f"the plugin speaks protocol {args.protocol}, and Nachklang {PROTOCOL}; upgrade {older}")
    end_with_host()
    channel = channel_to_host()
    do_without_scipy()
    from nachklang.plugin_backend.server import serve

    serve(channel, _window_process)


def _window_process(feed: "Feed", piano: str | None, gain_db: float) -> None:
    try:
        _show_window(feed, piano, gain_db)
    except Exception as error:
        warn(describe(error))
        sys.exit(MISTAKE)


def _show_window(feed: "Feed", piano: str | None, gain_db: float) -> None:
    from nachklang.live.protocol import Setup
    from nachklang.live.remembered import Begun
    from nachklang.live.session import LiveSession
    from nachklang_gui.display import has_display

    if not has_display():
        raise NachklangError("there is no display for the window")
    settings, backend = usable_settings(), multiprocessing.parent_process()
    setup = Setup(source=feed.name, feed=feed, piano=find_piano(piano) if piano else None, gain_db=gain_db)
    with stop_requests() as asked_to_stop, closing(LiveSession(setup, None, settings.gains_db)) as session:
        # Qt loads while the other process loads the models.
        from nachklang_gui.shell.running import run_application

        def finished() -> bool:
            return asked_to_stop() or not (backend and backend.is_alive())

        title = f"Nachklang – {feed.name}"
        run_application(settings, "play", finished=finished, begun=Begun(session, piano), title=title)
