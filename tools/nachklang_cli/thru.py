"""`nachklang thru`"""

import argparse
import sys
from collections.abc import Callable
from contextlib import closing

from nachklang.music.keys import pitch_name
from nachklang.pianos.builtin import BUILTIN_NAMES
from nachklang.pianos.library import piano_names
from nachklang.system.errors import NachklangError
from nachklang.system.settings import Settings
from nachklang.transfer.session import ThruSession
from nachklang.transfer.thru import Wiring
from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import counted, say, usable_settings, warn
from nachklang_cli.shaping import add_shaping, chosen_pianos, chosen_table
from nachklang_cli.stopping import stop_requests
from nachklang_gui.display import has_display


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "thru", "rewrite velocities live, between two MIDI ports", run)
    for flag in ("--midi-in", "--midi-out"):
        parser.add_argument(flag, metavar="PORT", help="a port, or `virtual` or `virtual:LABEL` to make one")
    add_shaping(parser)
    parser.add_argument("--same-device", action="store_true", help="allow one instrument as both input and output")
    parser.add_argument("--no-window", action="store_true", help="stay in the terminal")


def _picks(args: argparse.Namespace, settings: Settings, *, windowed: bool) -> dict[str, str]:
    """The window fills what is not given from its last use."""
    picks = dict(settings.thru) if windowed else {}
    if not windowed or args.source or args.target or args.even:
        source, picks["target"] = chosen_pianos(args)
        picks["source"] = source or ""
    elif "target" not in picks or not {picks["target"], picks.get("source", BUILTIN_NAMES[0])} <= set(piano_names()):
        picks["source"], picks["target"] = BUILTIN_NAMES
    picks |= {field: port for field in ("midi_in", "midi_out") if (port := getattr(args, field))}
    if not windowed and not (args.midi_in and args.midi_out):
        raise NachklangError("name the ports with --midi-in and --midi-out (see `nachklang devices`)")
    return {field: str(value) for field, value in picks.items() if value}


def run(args: argparse.Namespace) -> None:
    windowed, settings = not args.no_window and has_display(), usable_settings()
    picks = _picks(args, settings, windowed=windowed)
    table, shaping = chosen_table(picks.get("source"), picks["target"], args, settings)
    with stop_requests() as asked_to_stop, closing(ThruSession(table)) as session:
        if "midi_in" in picks and "midi_out" in picks:
            session.connect(Wiring(picks["midi_in"], picks["midi_out"], args.same_device))
        if args.midi_in and args.midi_out:
            session.wait_until_connected()
            say(session.status)
        if windowed:
            from nachklang_gui import app
            from nachklang_gui.thru.window import ThruWindow

            app.application()
            window = ThruWindow(session, settings, picks, shaping, args.same_device)
            app.run(window, asked_to_stop)
            if window.trouble:
                warn(window.trouble)
        else:
            _watch(session, asked_to_stop)
    say(f"{counted(session.note_count, 'note')} passed, {session.compressed_count} compressed")


def _watch(session: ThruSession, asked_to_stop: Callable[[], bool]) -> None:
    status = session.status
    while not asked_to_stop():
        strikes = session.poll(0.1)
        if session.state == "failed":
            raise NachklangError(session.status)
        if session.status != status:
            warn(status := session.status)
        if strikes and sys.stdout.isatty():
            pitch, before, after, _ = strikes[-1]
            print(f"{pitch_name(pitch):4} {before:3} → {after:3}", end="\r", flush=True)
