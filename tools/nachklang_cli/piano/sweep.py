"""`nachklang piano sweep`"""

import argparse
from contextlib import closing
from pathlib import Path

from nachklang.audio.meter import InputLevel
from nachklang.calibration.sweep.plan import Step, duration_s, plan_sweep, sweep_as_midi
from nachklang.pianos.library import saved_path, sweep_folder
from nachklang.system.clock import clock_text
from nachklang.system.errors import NachklangError
from nachklang.system.storage import write_atomically
from nachklang_cli.options import Commands, add_channel, add_command
from nachklang_cli.output import progress, say, warn
from nachklang_cli.piano.measure import add_metering, measured
from nachklang_cli.piano.saving import add_destination, check_destination, save
from nachklang_cli.stopping import stop_requests


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "sweep", "write a sweep as MIDI, or play it and measure the piano at once", run)
    add_destination(parser, "the sweep's MIDI file; with --midi-out, the profile")
    parser.add_argument("--quick", action="store_true", help="every third key at six velocities, in under 3 minutes")
    parser.add_argument("--midi-out", metavar="PORT", help="play it through this port while recording")
    parser.add_argument("--input", metavar="DEVICE", help="the microphone (default: the system's)")
    add_channel(parser)
    parser.add_argument("--restart", action="store_true", help="set earlier sittings aside, and begin again")
    add_metering(parser)


def run(args: argparse.Namespace) -> int:
    steps = plan_sweep(quick=args.quick)
    if args.midi_out:
        return _live(steps, args)
    if not args.output or args.name or args.input or args.output.suffix.lower() == ".json":
        raise NachklangError("write the sweep with -o SWEEP.mid, or play it with --midi-out PORT")
    write_atomically(args.output, sweep_as_midi(steps))
    say(f"{args.output}: {len(steps)} notes and chords in {clock_text(duration_s(steps))}")
    say(f"Record the piano playing it, then run: nachklang piano measure {args.output} RECORDING -o PROFILE.json")
    return 0


def _live(steps: list[Step], args: argparse.Namespace) -> int:
    from nachklang.calibration.sweep.live import remaining, set_aside, sittings

    name = check_destination(args, [])
    folder = sweep_folder(Path(args.output or saved_path(args.name)), quick=args.quick)
    if args.restart:
        set_aside(folder)
    if left := remaining(steps, folder):
        try:
            finished = _play(left, folder, "Playing" if len(left) == len(steps) else "Resuming", args)
        except NachklangError as error:
            raise NachklangError(f"{error}; the same command resumes" if sittings(folder) else error) from error
        if not finished:
            warn("stopped; run the same command to resume, with the microphone and its gain unchanged")
            return 130
    else:
        warn(f"measuring the finished sweep in {folder}; add --restart to play it again")
    save(measured(steps, sittings(folder), name, args).profile, args)
    return 0


def _play(steps: list[Step], folder: Path, verb: str, args: argparse.Namespace) -> bool:
    from nachklang.audio.microphone import Microphone
    from nachklang.calibration.sweep.live import play_sweep
    from nachklang.midi.ports import Port

    before_s, clipped = duration_s(steps), False

    def follow(left_s: float, level: InputLevel) -> None:
        nonlocal before_s, clipped
        advance(max(before_s - left_s, 0))
        before_s = min(before_s, left_s)
        if not clipped and (clipped := level.warning == "clipping"):
            warn("the input clips; stop with Ctrl-C, lower the gain, and start again with --restart")

    with (
        closing(Port(args.midi_out, "output")) as port,
        closing(Microphone(args.input, args.channel)) as microphone,
        stop_requests() as stopped,
        progress("Playing", before_s) as advance,
    ):
        warn(f"{verb} the sweep: {clock_text(before_s)} to go. Keep the room quiet; Ctrl-C pauses.")
        finished = play_sweep(steps, folder, port, microphone, stopped=stopped, progress=follow)
    if finished and microphone.dropouts:
        warn(f"the input dropped out {microphone.dropouts} times; if a key looks odd, run again with --restart")
    return finished
