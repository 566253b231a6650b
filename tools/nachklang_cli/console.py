"""Make Windows' shells and redirection behave as those of the other systems do."""

import glob
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO


def prepare_output() -> None:
    """Windows would write to a file or a pipe in an old code page, which has no ♯ and few of the world's letters."""
    # A program that pythonw starts from a shortcut has nowhere to write at all.
    sys.stdout, sys.stderr = sys.stdout or _nowhere(1), sys.stderr or _nowhere(2)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if sys.platform == "win32" and not stream.isatty() and not os.environ.get("PYTHONIOENCODING"):
                stream.reconfigure(encoding="utf-8")
            stream.reconfigure(errors="replace")


def _nowhere(descriptor: int) -> TextIO:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    return os.fdopen(descriptor, "w", encoding="utf-8", closefd=False)


def command_line() -> list[str]:
    """Return the program's arguments. cmd and PowerShell leave `*`, `?` and `~` for it to expand."""
    if sys.platform != "win32":
        return sys.argv[1:]
    return [name for argument in sys.argv[1:] for name in _expanded(argument)]


def _expanded(argument: str) -> Sequence[str]:
    if argument.startswith(("~/", "~\\")):
        argument = str(Path.home() / argument[2:])
    if argument.startswith("-") or not {"*", "?"} & set(argument):
        return [argument]
    # No Windows name has * or ? in it, but many have brackets. Path.glob cannot take a whole path.
    return sorted(glob.glob(argument.replace("[", "[[]"))) or [argument]  # noqa: PTH207
