"""`nachklang piano listen`"""

import argparse
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from nachklang.calibration.ear.files import load_test, save_test
from nachklang.calibration.ear.matching import SEQUENCES
from nachklang.calibration.ear.player import TonePlayer, tones_of
from nachklang.calibration.ear.trial import ListeningTest, Question, new_test, prompt
from nachklang.midi.ports import Port
from nachklang.music.keys import parse_key
from nachklang.system.errors import NachklangError
from nachklang_cli.options import Commands, add_command, number
from nachklang_cli.output import say, usable_settings
from nachklang_cli.stopping import stop_requests
from nachklang_gui.display import has_display


def _key(text: str) -> int:
    try:
        return parse_key(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "listen", "take a listening test, or resume one", run)
    add = parser.add_argument
    add("test", type=Path, metavar="TEST.json", help="one file for each listener; every answer is saved in it")
    add("--midi-out", required=True, metavar="PORT", help="the piano that plays the tones")
    add("--method", choices=("rmlsp", "matching"), help="say which is louder (the default), or adjust until equal")
    add("--keys", type=_key, nargs="+", metavar="KEY", help="default: every A and C8; for matching, C2 to C7")
    add("--velocities", type=number(1, 127, int), nargs="+", metavar="N", help="of the reference key")
    add("--no-window", action="store_true", help="answer in the terminal")


def _open(args: argparse.Namespace) -> ListeningTest:
    if not args.test.exists():
        test = new_test(args.method or "rmlsp", args.test.stem, args.velocities, args.keys)
        if not test.length:
            raise NachklangError("name a key other than the reference key")
        return test
    test = load_test(args.test)
    asked = new_test(args.method or test.method, "", args.velocities or test.velocities, args.keys or test.pitches)
    if (asked.method, asked.velocities, asked.pitches) != (test.method, test.velocities, test.pitches):
        raise NachklangError(f"{args.test}: this test was begun with other settings; leave them out, or use a new file")
    return test


def run(args: argparse.Namespace) -> None:
    test, windowed = _open(args), not args.no_window and has_display()
    save = partial(save_test, test, args.test)
    done = f"Finished. To make a profile, run:\nnachklang piano fit {args.test} --name NAME"
    with closing(Port(args.midi_out, "output")) as port, stop_requests(interrupting=not windowed) as asked_to_stop:
        save()
        player = TonePlayer(port.send, test.method)
        try:
            if windowed:
                from nachklang_gui import app, theme
                from nachklang_gui.listening import ListeningWindow

                theme.apply_theme(usable_settings().theme)
                app.run(ListeningWindow(test, player, save, done), lambda: asked_to_stop() or not port.is_present())
            else:
                _ask_in_terminal(test, player, save, port)
        finally:
            player.stop()
        if not port.is_present():
            raise NachklangError(f"{port.name}: the MIDI port has gone; run the same command to resume")
    say(
        f"{len(test.replies)} of {test.length} answers saved; run the same command to go on"
        if test.question()
        else done
    )


def _ask_in_terminal(test: ListeningTest, player: TonePlayer, save: Callable[[], None], port: Port) -> None:
    choices = "1 or 2" if test.method == "rmlsp" else f"+N or -N changes B, = accepts, {' '.join(SEQUENCES)} play"
    say(f"Type an answer and Enter: {choices}. Enter alone plays again, u takes one back, q stops.")
    while port.is_present() and (question := test.question()):
        say(f"[{len(test.replies) + 1}/{test.length}] {prompt(test, question)}")
        if not _ask(test, question, player):
            return
        save()


def _ask(test: ListeningTest, question: Question, player: TonePlayer) -> bool:
    """Return whether to go on."""
    matching, velocity, answered = test.method == "matching", question.variable[1], len(test.replies)
    sequence = SEQUENCES[0] if matching else None
    while len(test.replies) == answered:
        player.play(tones_of(question, sequence, velocity))
        try:
            typed = input(f"B at {velocity} > " if matching else "> ").strip().upper()
        except EOFError:
            return False
        if typed == "Q":
            return False
        if typed == "U":
            test.undo()
        elif not matching and typed in ("1", "2"):
            test.answer_louder(first=typed == "1")
        elif matching and typed == "=":
            test.answer_equal(velocity)
        elif matching and typed in SEQUENCES:
            sequence = typed
        elif matching and typed[:1] in ("+", "-") and (typed[1:] or "1").isdecimal():
            velocity = min(max(velocity + int(typed[0] + (typed[1:] or "1")), 1), 127)
    return True
