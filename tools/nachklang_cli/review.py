"""`nachklang review`"""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from nachklang.system.errors import NachklangError
from nachklang.system.libraries import library_errors
from nachklang.system.storage import check_not_an_input, make_folder, write_atomically
from nachklang_cli.options import Commands, add_analysis_options, add_command, piano_to_hear
from nachklang_cli.output import MISTAKE, progress, say, usable_settings, warn

if TYPE_CHECKING:
    from nachklang.hearing.opening import AnalysisOptions
    from nachklang.review.preparing import Request


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "review", "show how a take differs from the score, or from the teacher's", run)
    parser.add_argument("take", nargs="?", type=Path, metavar="TAKE", help="a recording, a MIDI file or a take's JSON")
    parser.add_argument("--score", type=Path, metavar="FILE", help="MusicXML, MXL or MIDI")
    parser.add_argument("--part", metavar="NAME", help="the score's part that you played, by name or number")
    parser.add_argument("--against", type=Path, metavar="TAKE", help="the teacher's take")
    parser.add_argument("-o", "--output", type=Path, metavar="REPORT.html", help="write a page, and open no window")
    parser.add_argument("--json", action="store_true", help="print the review as JSON, and open no window")
    parser.add_argument("--export", type=Path, metavar="DIR", help="write notes and pedal segments as CSV and MIDI")
    parser.add_argument("--audio", type=Path, metavar="FILE", help="the recording to play with a MIDI or JSON take")
    parser.add_argument("--pedal-sensor", type=Path, metavar="CSV", help="take the pedal from a log of time and value")
    parser.add_argument("--no-keep", action="store_true", help="leave this take out of the piece's history")
    add_analysis_options(parser)


def run(args: argparse.Namespace) -> int:
    from nachklang.hearing.opening import AnalysisOptions
    from nachklang.review.preparing import Request

    options = AnalysisOptions(piano_to_hear(args), args.channel, args.gain or 0.0)
    files = {"score": args.score, "against": args.against, "sound": args.audio, "sensor": args.pedal_sensor}
    request = Request(take=args.take or Path(), part=args.part, keep=not args.no_keep, **files)
    if args.output or args.export or args.json:
        if not args.take:
            raise NachklangError("name the take to review (see nachklang review --help)")
        return _write(request, options, args.output, args.export, as_json=args.json)
    from nachklang_gui.display import has_display

    if not has_display():
        raise NachklangError("there is no display for a window; write a page with -o REPORT.html")
    with library_errors():
        from nachklang_gui.review import show_review

    show_review(request, options, usable_settings().theme)
    return 0


def _write(
    request: "Request", options: "AnalysisOptions", output: Path | None, folder: Path | None, *, as_json: bool
) -> int:
    from dataclasses import replace

    from nachklang.review.as_json import review_json
    from nachklang.review.export import exports
    from nachklang.review.page.assembly import review_page
    from nachklang.review.preparing import analysis_s, prepare_review

    inputs = [request.take, request.score, request.against, request.sound, request.sensor]
    if output:
        check_not_an_input(output, inputs)
        if output.is_dir():
            raise NachklangError(f"{output}: is a folder, where the name of a page is needed")
        make_folder(output.parent)
    with progress("Listening", analysis_s(request)) as advance:
        review = prepare_review(request, replace(options, progress=advance))
    contents = {folder / name: content for name, content in exports(review).items()} if folder else {}
    if output:
        contents[output] = review_page(review, options.channel)
    for remark in review.remarks:
        warn(remark)
    if not (as_json or review.failure):
        say(review.verdict)
        for number, finding in enumerate(review.findings, 1):
            say(f"{number}. {finding.text}")
    for path, content in contents.items():
        check_not_an_input(path, inputs)
        write_atomically(path, content)
        if not as_json:
            say(str(path))
    if as_json:
        say(json.dumps(review_json(review) | ({"error": review.failure} if review.failure else {})))
    if review.failure:
        warn(review.failure + (f"; the take is kept as {review.kept_at}" if review.kept_at else ""))
    return MISTAKE if review.failure else 0
