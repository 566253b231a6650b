"""`nachklang takes`"""

import argparse

from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import counted, say, warn


def add_to(commands: Commands) -> None:
    add_command(commands, "takes", "list the takes that have been reviewed, by piece", run)


def run(args: argparse.Namespace) -> None:
    from nachklang.review.history import kept_takes, takes_folder

    pieces = [kept_takes(folder) for folder in sorted(takes_folder().glob("*"))]
    for takes, trouble in pieces:
        for line in trouble:
            warn(line)
        if takes:
            say(takes[-1].summary.title)
        for kept in takes:
            summary = kept.summary
            right = f"{summary.notes_right / max(summary.notes_due, 1):4.0%} right"
            found = counted(len(summary.findings), "finding")
            say(f"  {summary.played_at:%Y-%m-%d %H:%M}  {right}  {found:11}  {summary.source}  {kept.take_path}")
    if not any(takes for takes, _ in pieces):
        say("No take has been reviewed against a score or a teacher's take yet.")
