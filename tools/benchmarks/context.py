"""What every benchmark is given, and how it reports."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import platformdirs

NACHKLANG = (sys.executable, "-m", "nachklang_cli")


@dataclass(frozen=True)
class Context:
    shared: Path
    """The folder with `data` and `tools`."""
    scratch: Path

    @property
    def data(self) -> Path:
        return self.shared / "data"

    @property
    def grand(self) -> list[Path]:
        return sorted((self.data / "recordings/grand").glob("*.flac"))

    def score(self, truth: Path, estimates: Path) -> dict[str, float]:
        command = [sys.executable, str(self.shared / "tools/score"), str(truth), str(estimates), "--json"]
        return dict(json.loads(subprocess.run(command, check=True, capture_output=True).stdout))


def nachklang(*arguments: object) -> str:
    return subprocess.run([*NACHKLANG, *map(str, arguments)], check=True, stdout=subprocess.PIPE, text=True).stdout


def peer_python(name: str, *installs: Sequence[str], interpreter: str = sys.executable) -> Path:
    """Return the Python of a peer's own environment, which is made on first use in NACHKLANG_PEERS or the cache."""
    folder = Path(os.environ.get("NACHKLANG_PEERS") or platformdirs.user_cache_dir("nachklang"), name)
    if not (folder / "ready").exists():
        subprocess.run([interpreter, "-m", "venv", folder], check=True)
        for packages in installs:
            subprocess.run([folder / "bin/python", "-m", "pip", "install", "--quiet", *packages], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


def report(what: str, value: float, unit: str = "", *, least: float | None = None, most: float | None = None) -> None:
    verdict = ""
    if least is not None:
        verdict = f"bar ≥ {least:g}: {'met' if value >= least else 'MISSED'}"
    elif most is not None:
        verdict = f"bar ≤ {most:g}: {'met' if value <= most else 'MISSED'}"
    figure = f"{value:.3f}" if abs(value) < 10 and value != round(value) else f"{value:.4g}"
    print(f"  {what:66} {figure:>8} {unit:8} {verdict}".rstrip(), flush=True)
