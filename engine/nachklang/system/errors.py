"""The one exception that Nachklang raises for things a user can put right."""

import errno
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class NachklangError(Exception):
    """Its message is one line that names the file or device, and the cause."""


@contextmanager
def file_errors(path: Path | str, action: str) -> Iterator[None]:
    """Turn the operating system's refusal into "PATH: cannot ACTION: why"."""
    try:
        yield
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        # Windows takes a wildcard that matched nothing for a forbidden name.
        if error.errno == errno.EINVAL and action == "read" and {"*", "?"} & set(str(path)):
            cause = "no such file or directory"
        raise NachklangError(f"{path}: cannot {action}: {cause}") from error


def debugging() -> bool:
    return bool(os.environ.get("NACHKLANG_DEBUG"))


def describe(error: Exception) -> str:
    """Return one line for the user, whatever went wrong."""
    if isinstance(error, NachklangError):
        return " ".join(str(error).splitlines())
    from nachklang.system.libraries import missing_library  # it imports this module

    if advice := missing_library(str(error)):
        return str(advice)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror.lower()}" if error.filename else error.strerror.lower()
    if debugging():
        traceback.print_exception(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return f"a fault in Nachklang ({cause}); set NACHKLANG_DEBUG=1 to see where"
