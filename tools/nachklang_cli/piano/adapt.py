"""`nachklang piano adapt`"""

import argparse
from pathlib import Path

from nachklang.pianos.library import find_piano
from nachklang.system.errors import NachklangError
from nachklang_cli.options import PIANO_HELP, Commands, add_channel, add_command
from nachklang_cli.output import progress, say, usable_settings, warn
from nachklang_cli.piano.saving import add_destination, check_destination, save
from nachklang_cli.stopping import stop_requests
from nachklang_gui.display import has_display


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "adapt", "learn your piano in your room, for more exact velocities and pedal", run)
    about = "recordings, each with the piano's MIDI beside it; with none, a window guides you"
    parser.add_argument("audio", nargs="*", type=Path, metavar="AUDIO", help=about)
    add_destination(parser)
    parser.add_argument("--piano", help=f"the profile to start from: {PIANO_HELP}")
    add_channel(parser)


def run(args: argparse.Namespace) -> None:
    if not args.audio and not args.output:
        _guide(args)
        return
    if not args.audio:
        raise NachklangError("name the recordings to learn from; the guided window saves under a name, without -o")
    from nachklang.audio.files import AudioFile
    from nachklang.calibration.playing.adapting import adapt

    name = check_destination(args, [*args.audio, *(path.with_suffix(".mid") for path in args.audio)])
    base, total_s = find_piano(args.piano) if args.piano else None, 0.0
    for path in args.audio:
        with AudioFile(path) as audio:
            total_s += audio.duration_s
    with progress("Listening", total_s) as advance:
        outcome = adapt(args.audio, base, name, args.channel, advance)
    for remark in outcome.remarks:
        warn(remark)
    for check in outcome.checks:
        say(str(check))
    save(outcome.profile, args)


def _guide(args: argparse.Namespace) -> None:
    if not has_display():
        raise NachklangError("there is no display for the guided window; name the recordings to learn from")
    from nachklang_gui.pianos.requests import LearnFromPlaying
    from nachklang_gui.shell.running import run_application

    base = find_piano(args.piano) if args.piano else None
    request = LearnFromPlaying(args.name or (base.name if base and base.adaptation else None), base, args.channel)
    with stop_requests() as asked_to_stop:
        run_application(usable_settings(), "pianos", request, finished=asked_to_stop)
