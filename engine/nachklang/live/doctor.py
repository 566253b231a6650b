"""Try each thing that Nachklang needs from the machine, and say what to do about any that fails."""

import platform
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from importlib import import_module, metadata
from multiprocessing.connection import Connection
from pathlib import Path

from nachklang import __version__
from nachklang.live.demo import DEMO_AUDIO
from nachklang.live.device_checks import check_audio_inputs, check_audio_output, check_midi
from nachklang.system.checks import Check
from nachklang.system.errors import NachklangError, describe, file_errors
from nachklang.system.libraries import missing_library
from nachklang.system.settings import Settings, load_settings
from nachklang.system.storage import home
from nachklang.system.workers import Worker

_PATIENCE_S = 60.0
_COMPILING_S = 300.0
_LIBRARIES = {
    "sound files": "soundfile",
    "videos and phone recordings": "av",
    "notation": "verovio",
    "software pianos": "pedalboard",
    "the window": "PyQt6.QtWidgets",
    "reviews in the window": "PyQt6.QtWebEngineWidgets",
}
_HEARD_S = 3.0
_SLOWEST_SPEED = 2.0
_LEAST_FREE_BYTES = 1_100_000_000
"""An hour of stereo at 48 kHz."""
_REINSTALL = "Install Nachklang again. If that does not help, put this text in a bug report."
_REPLUG = "Unplug the device and plug it in again, or restart the computer. If that does not help, update its driver."


def examine(*more: Callable[[], Check], in_use: Collection[str] = ()) -> Iterator[Check]:
    """Yield each result as it becomes known, and last those of `more`.

    The devices and ports named in `in_use` are the caller's own, and are not opened.
    """
    yield _check_versions()
    yield _apart("Libraries", _REINSTALL, _check_libraries)
    yield _apart("Listening", _REINSTALL, _check_listening, patience_s=_COMPILING_S)
    yield _apart("Audio inputs", _REPLUG, check_audio_inputs, list(in_use))
    yield _apart("Audio output", _REPLUG, check_audio_output)
    yield _apart("MIDI", _REPLUG, check_midi, list(in_use))
    yield _check_storage()
    yield from (check() for check in more)


def _run(owner: Connection, check: Callable[..., Check], *arguments: object) -> None:
    try:
        owner.send(check(*arguments))
    except Exception as error:
        owner.send(describe(error))


def _apart(
    title: str, advice: str, check: Callable[..., Check], *arguments: object, patience_s: float = _PATIENCE_S
) -> Check:
    """Run a check in a process of its own, since a faulty driver or library may crash or never answer."""
    with closing(Worker(_run, check, *arguments)) as worker:
        silence = "trying it crashed, or gave no answer in time"
        result: Check | str = next(worker.reports(patience_s), silence)
    return result if isinstance(result, Check) else _failure(title, [result], advice)


def _failure(title: str, details: list[str], advice: str) -> Check:
    """A line about a missing library ends with its own remedy."""
    remedies = [found[1] for line in details if (found := re.search("; (run: .*|install it .*)", line))]
    return Check(title, "failed", tuple(details), f"In a terminal, {remedies[0]}" if remedies else advice)


def _check_versions() -> Check:
    # A checkout that was never installed has no record of what it requires.
    needs = [need for own in metadata.distributions(name="nachklang") for need in own.requires or ()]
    names = [re.split(r"[^\w.-]", need)[0] for need in needs if "extra" not in need]
    versions = {name: found.version for name in names for found in metadata.distributions(name=name)}
    details = [
        f"Nachklang {__version__}",
        f"Python {platform.python_version()} at {sys.executable}",
        f"{platform.platform()}, {platform.machine()}",
        ", ".join(f"{name} {version}" for name, version in versions.items()),
    ]
    return Check("Versions", "ok", tuple(filter(None, details)))


def _check_libraries() -> Check:
    troubles = []
    for purpose, module in _LIBRARIES.items():
        try:
            import_module(module)
        except Exception as error:
            troubles.append(f"{purpose}: {missing_library(str(error)) or error}")
    if troubles:
        return _failure("Libraries", troubles, _REINSTALL)
    return Check("Libraries", "ok", (f"for {', '.join(_LIBRARIES)}",))


def _check_listening() -> Check:
    import soundfile

    from nachklang.hearing.analyzer import Analyzer

    sound, rate = soundfile.read(DEMO_AUDIO, dtype="float32", always_2d=True)
    analyzer, step = Analyzer(rate), rate // 50
    analyzer.flush()  # loads the compiled code
    started_s = time.process_time()
    updates = [analyzer.process(sound[at : at + step, 0]) for at in range(0, round(_HEARD_S * rate), step)]
    speed = _HEARD_S / max(time.process_time() - started_s, 1e-3)
    count = sum(len(update.notes) for update in updates)
    details = (f"heard {count} notes in {_HEARD_S:.0f} seconds of the demo, at {speed:.0f} times real time",)
    if not count:
        return Check("Listening", "failed", details, _REINSTALL)
    if speed < _SLOWEST_SPEED:
        slow = "This is too slow to listen live. Plug the computer in and turn off power saving, or analyse recordings."
        return Check("Listening", "failed", details, slow)
    return Check("Listening", "ok", details)


def _free_bytes(folder: Path) -> int:
    """Raises if nothing can be written there. The folder need not exist yet."""
    with file_errors(folder, "write"):
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
        return shutil.disk_usage(nearest).free


def _check_storage() -> Check:
    details, advice = [], []
    try:
        settings = load_settings()
    except NachklangError as error:
        settings = Settings()
        details.append(str(error))
        advice.append("Delete the settings file to start again from the defaults; takes and pianos are not in it.")
    for purpose, folder in (("settings and pianos", home()), ("takes", settings.takes_path)):
        try:
            free = _free_bytes(folder)
        except NachklangError as error:
            details.append(f"{purpose}: {error}")
            advice.append(f"Make sure that {folder} is a folder that you may write to.")
            continue
        details.append(f"{purpose}: {folder}, {free / 1e9:.1f} GB free")
        if free < _LEAST_FREE_BYTES:
            advice.append("Free some space: an hour of recording needs about 1 GB.")
    return Check("Disk", "failed" if advice else "ok", tuple(details), " ".join(dict.fromkeys(advice)) or None)
