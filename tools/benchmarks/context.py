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
_PEERS = {"basic-pitch": "basic-pitch==0.4.0", "transkun": "transkun==2.0.1"}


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


def peer_folder(name: str) -> Path:
    return Path(os.environ.get("NACHKLANG_PEERS") or platformdirs.user_cache_dir("nachklang"), name)


def peer_python(name: str, *installs: Sequence[str], interpreter: str = sys.executable) -> Path:
    """Return the Python of a peer's own environment, which is made on first use in NACHKLANG_PEERS or the cache."""
    folder = peer_folder(name)
    if not (folder / "ready").exists():
        subprocess.run([interpreter, "-m", "venv", folder], check=True)
        for packages in installs:
            subprocess.run([folder / "bin/python", "-m", "pip", "install", "--quiet", *packages], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


def run_peer(context: Context, name: str, recordings: Path, output: Path) -> str:
    """Return what it printed."""
    needs = ("onnxruntime", "librosa", "resampy", "soxr", "soundfile", "pretty_midi", "mir_eval")
    more = ("torch==2.13.0", "ncls", "pydub", "moduleconf") if name == "transkun" else ()
    python = peer_python(name, needs + more, ("--no-deps", _PEERS[name]))
    command: list[str | Path] = [python, context.shared / "tools/run-peer", name, recordings, output]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def report(what: str, value: float, unit: str = "", *, least: float | None = None, most: float | None = None) -> None:
    verdict = ""
    if least is not None:
        verdict = f"bar ≥ {least:g}: {'met' if value >= least else 'MISSED'}"
    elif most is not None:
        verdict = f"bar ≤ {most:g}: {'met' if value <= most else 'MISSED'}"
    figure = f"{value:.3f}" if abs(value) < 10 and value != round(value) else f"{value:.4g}"
    print(f"  {what:66} {figure:>8} {unit:8} {verdict}".rstrip(), flush=True)
