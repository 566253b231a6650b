"""Run the benchmarks. Those that time anything need an otherwise idle machine."""

import argparse
import os
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.context import Context

_SOURCES = sorted(Path(__file__).parent.glob("[a-z]*.py"))
_NAMES = [path.stem for path in _SOURCES if "\ndef run(context" in path.read_text(encoding="utf-8")]
"""A benchmark is a module here that has `run(context)`. Importing them all to find out would take long."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(_NAMES)} (default: all)")
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[3] / "shared", metavar="DIR")
    args = parser.parse_args()
    if unknown := set(args.names) - set(_NAMES):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    if not (args.shared / "data").is_dir():
        parser.error(f"{args.shared}: no data folder here; name its parent with --shared")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # for the peers too
    for name in args.names or _NAMES:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["NACHKLANG_HOME"] = scratch
            module = import_module(f"benchmarks.{name}")
            print(f"{name}: {(module.__doc__ or '').splitlines()[0]}", flush=True)
            module.run(Context(args.shared.resolve(), Path(scratch)))


if __name__ == "__main__":
    main()
