"""Results go to standard output, progress and warnings to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

MISTAKE = 2
"""The exit status for anything that the user can put right."""


def say(line: str) -> None:
    tqdm.write(line, sys.stdout)
    sys.stdout.flush()


def warn(line: str) -> None:
    tqdm.write(f"nachklang: {line}", sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


@contextmanager
def progress(what: str, total: float) -> Iterator[Callable[[float], object]]:
    """Give a function to call with each amount done. Short work shows no bar, and a log gets few updates."""
    shape = "{desc} {percentage:3.0f}% {bar} {remaining} left" if total else "{desc} {elapsed}"
    wait_s = 0.3 if sys.stderr.isatty() else 5
    with tqdm(desc=what, total=total, bar_format=shape, leave=False, delay=wait_s, mininterval=wait_s) as bar:
        yield lambda amount: bar.update(min(amount, total - bar.n) if total else amount)
