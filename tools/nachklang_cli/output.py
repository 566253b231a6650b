"""Results go to standard output, progress and warnings to standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from nachklang.system.errors import NachklangError
from nachklang.system.settings import Settings, load_settings

MISTAKE = 2
"""The exit status for anything that the user can put right."""
_LOG_EVERY_S = 10.0


def _write(line: str, stream: TextIO) -> None:
    """tqdm is slow to load. Once it is loaded a bar may be showing, which it moves out of the way."""
    if bars := sys.modules.get("tqdm"):
        bars.tqdm.write(line, stream)
    else:
        print(line, file=stream)
    stream.flush()


def say(line: str) -> None:
    _write(line, sys.stdout)


def warn(line: str) -> None:
    _write(f"nachklang: {line}", sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


@contextmanager
def progress(what: str, total: float) -> Iterator[Callable[[float], object]]:
    """Give a function to call with each amount done. A terminal gets a bar, and a log a line now and then."""
    if sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would keep a batch from forking
        shape = "{desc} {percentage:3.0f}% {bar} {remaining} left" if total else "{desc} {elapsed}"
        with tqdm(desc=what, total=total, bar_format=shape, leave=False) as bar:
            yield lambda amount: bar.update(min(amount, total - bar.n) if total else amount)
        return
    done, logged_at = 0.0, time.perf_counter()

    def advance(amount: float) -> None:
        nonlocal done, logged_at
        done += amount
        if total and time.perf_counter() - logged_at > _LOG_EVERY_S:
            logged_at = time.perf_counter()
            print(f"{what} {min(done / total, 1):.0%}", file=sys.stderr, flush=True)

    yield advance


def usable_settings() -> Settings:
    """Damaged settings get a warning, and do not stop the work."""
    try:
        return load_settings()
    except NachklangError as error:
        warn(f"{error}; using the defaults")
        return Settings()
