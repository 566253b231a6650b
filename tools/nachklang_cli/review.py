"""`nachklang review`"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from nachklang.errors import NachklangError
from nachklang.storage import check_not_an_input, make_folder, write_atomically
from nachklang.system_libraries import library_errors
from nachklang_cli.options import Commands, add_command, add_hearing, piano_to_hear
from nachklang_cli.output import MISTAKE, progress, say, usable_settings, warn

if TYPE_CHECKING:
    from nachklang.review.lesson import Request
    from nachklang.review.recital import Hearing


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "review", "show how a take differs from the score, or from the teacher's", run)
    parser.add_argument("take", nargs="?", type=Path, metavar="TAKE", help="a recording, a MIDI file or a take's JSON")
    parser.add_argument("--score", type=Path, metavar="FILE", help="MusicXML, MXL or MIDI")
    parser.add_argument("--against", type=Path, metavar="TAKE", help="the teacher's take")
    parser.add_argument("-o", "--output", type=Path, metavar="REPORT.html", help="write a page, and open no window")
    parser.add_argument("--export", type=Path, metavar="DIR", help="write notes and pedal segments as CSV and MIDI")
    parser.add_argument("--audio", type=Path, metavar="FILE", help="the recording to play with a MIDI or JSON take")
    parser.add_argument("--pedal-sensor", type=Path, metavar="CSV", help="take the pedal from a log of time and value")
    parser.add_argument("--no-keep", action="store_true", help="leave this take out of the piece's history")
    add_hearing(parser)


def run(args: argparse.Namespace) -> int:
    from nachklang.review.lesson import Request
    from nachklang.review.recital import Hearing

    hearing = Hearing(piano_to_hear(args), args.channel, args.gain or 0.0)
    files = {"score": args.score, "against": args.against, "sound": args.audio, "sensor": args.pedal_sensor}
    request = Request(take=args.take or Path(), keep=not args.no_keep, **files)
    if args.output or args.export:
        if not args.take:
            raise NachklangError("name the take to review (see nachklang review --help)")
        return _write(request, hearing, args.output, args.export)
    from nachklang_gui.display import has_display

    if not has_display():
        raise NachklangError("there is no display for a window; write a page with -o REPORT.html")
    with library_errors():
        from nachklang_gui.review import show_review

    show_review(request, hearing, usable_settings().theme)
    return 0


def _write(request: "Request", hearing: "Hearing", output: Path | None, folder: Path | None) -> int:
    from dataclasses import replace

    from nachklang.review.export import exports
    from nachklang.review.lesson import listening_s, prepare_lesson
    from nachklang.review.page.assembly import lesson_page
    from nachklang.review.page.sections import verdict

    inputs = [request.take, request.score, request.against, request.sound, request.sensor]
    if output:
        check_not_an_input(output, inputs)
        if output.is_dir():
            raise NachklangError(f"{output}: is a folder, where the name of a page is needed")
        make_folder(output.parent)
    with progress("Listening", listening_s(request)) as advance:
        lesson = prepare_lesson(request, replace(hearing, progress=advance))
    contents = {folder / name: content for name, content in exports(lesson).items()} if folder else {}
    if output:
        contents[output] = lesson_page(lesson, hearing.channel)
    for remark in lesson.remarks:
        warn(remark)
    for number, finding in enumerate(lesson.findings, 1):
        say(f"{number}. {finding.text}")
    if not lesson.findings and not lesson.failure:
        say(verdict(lesson))
    for path, content in contents.items():
        check_not_an_input(path, inputs)
        write_atomically(path, content)
        say(str(path))
    if lesson.failure:
        warn(lesson.failure + (f"; the take is kept as {lesson.kept_at}" if lesson.kept_at else ""))
    return MISTAKE if lesson.failure else 0
