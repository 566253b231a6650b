"""`nachklang piano listen`"""

import argparse
import io
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from nachklang.calibration.ear.files import load_test, save_test
from nachklang.calibration.ear.matching import SEQUENCES
from nachklang.calibration.ear.player import TonePlayer, tones_of
from nachklang.calibration.ear.trial import ListeningTest, Question, new_test, prompt
from nachklang.music.keys import parse_key
from nachklang.system.errors import NachklangError
from nachklang.transfer.session import ThruSession
from nachklang.transfer.table import TransferTable
from nachklang.transfer.thru import Wiring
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
    done = f"Finished. To make a profile, run:\nnachklang piano fit {args.test} --name NAME"
    with closing(ThruSession(TransferTable())) as piano, stop_requests(interrupting=not windowed) as asked_to_stop:
        piano.connect(Wiring(None, args.midi_out))
        piano.wait_until_connected()
        save_test(test, args.test)
        if windowed:
            from nachklang_gui.pianos.requests import TakeListeningTest
            from nachklang_gui.shell.running import run_application

            request = TakeListeningTest(test, args.test, piano)
            run_application(usable_settings(), "pianos", request, finished=asked_to_stop)
        else:
            _ask_in_terminal(test, args.test, piano)
    say(
        f"{len(test.replies)} of {test.length} answers saved; run the same command to go on"
        if test.question()
        else done
    )


def _ask_in_terminal(test: ListeningTest, path: Path, piano: ThruSession) -> None:
    choices = "1 or 2" if test.method == "rmlsp" else f"+N or -N changes B, = accepts, {' '.join(SEQUENCES)} play"
    say(f"Type an answer and Enter: {choices}. Enter alone plays again, u takes one back, q stops.")
    player, typed = TonePlayer(piano.play, test.method), partial(_typed, _lines(), piano)
    try:
        while question := test.question():
            say(f"[{len(test.replies) + 1}/{test.length}] {prompt(test, question)}")
            if not _ask(test, question, player, typed):
                return
            save_test(test, path)
    finally:
        player.stop()


def _lines() -> "queue.Queue[str]":
    """Read the terminal on a thread, so that the piano can be watched meanwhile. Its end reads as q."""
    lines = queue.Queue[str]()

    def read() -> None:
        # Python cannot exit while a thread waits on a buffered stream.
        with suppress(OSError, ValueError), io.FileIO(sys.stdin.fileno(), closefd=False) as terminal:
            for line in terminal:
                lines.put(line.decode(errors="replace"))
        lines.put("q")

    threading.Thread(target=read, daemon=True).start()
    return lines


def _typed(lines: "queue.Queue[str]", piano: ThruSession, cue: str) -> str:
    print(cue, end="", flush=True)
    while True:
        piano.poll(0.05 if lines.empty() else 0)
        try:
            piano.check_connected()
        except NachklangError as error:
            print()
            raise NachklangError(f"{error}; run the same command to resume") from error
        if not lines.empty():
            return lines.get().strip().upper()


def _ask(test: ListeningTest, question: Question, player: TonePlayer, read: Callable[[str], str]) -> bool:
    """Return whether to go on."""
    matching, velocity, answered = test.method == "matching", question.variable[1], len(test.replies)
    sequence = SEQUENCES[0] if matching else None
    while len(test.replies) == answered:
        player.play(tones_of(question, sequence, velocity))
        typed = read(f"B at {velocity} > " if matching else "> ")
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
