"""What every benchmark is given, and how it reports."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

NACHKLANG = (sys.executable, "-m", "nachklang_cli")


@dataclass(frozen=True)
class Context:
    shared: Path
    """The folder with `data` and `tools`."""
    scratch: Path
    peer_python: Path | None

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


def report(what: str, value: float, unit: str = "", *, least: float | None = None, most: float | None = None) -> None:
    verdict = ""
    if least is not None:
        verdict = f"bar ≥ {least:g}: {'met' if value >= least else 'MISSED'}"
    elif most is not None:
        verdict = f"bar ≤ {most:g}: {'met' if value <= most else 'MISSED'}"
    figure = f"{value:.3f}" if abs(value) < 10 and value != round(value) else f"{value:.4g}"
    print(f"  {what:66} {figure:>8} {unit:8} {verdict}".rstrip(), flush=True)
