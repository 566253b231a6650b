"""For `nachklang doctor`: start the backend as the plugin would, and see whether it answers."""

import os
import subprocess
import sys
from io import BytesIO
from pathlib import Path

from nachklang.plugin_backend.protocol import PROTOCOL, Channel
from nachklang.plugin_backend.registration import registered_python
from nachklang.system.checks import Check
from nachklang.system.errors import NachklangError, describe

_TITLE = "Plugin"
_PATIENCE_S = 90
_REGISTER = "Run `nachklang plugin register`, so that the plugin uses this installation."


def check_backend() -> Check:
    installed = [f"installed: {path}" for path in _usual_places() if path.exists()]
    try:
        command = _command()
        if command is None:
            advice = _REGISTER if installed else None
            return Check(_TITLE, "absent", (*installed, "no Nachklang has been registered for it"), advice)
        version = _version_of(command)
    except (NachklangError, OSError) as error:
        return Check(_TITLE, "failed", (*installed, describe(error)), _REGISTER)
    return Check(_TITLE, "ok", (*installed, f"its backend answers: Nachklang {version} in {command[0]}"))


def _usual_places() -> list[Path]:
    if sys.platform == "win32":
        shared = Path(os.environ.get("COMMONPROGRAMFILES", "C:/Program Files/Common Files"))
        own = Path(os.environ.get("LOCALAPPDATA", Path.home()), "Programs/Common")
        return [folder / "VST3/Nachklang.vst3" for folder in (own, shared)]
    if sys.platform == "darwin":
        bundles = ("VST3/Nachklang.vst3", "LV2/Nachklang.lv2", "Components/Nachklang.component")
        return [root / "Library/Audio/Plug-Ins" / bundle for root in (Path.home(), Path("/")) for bundle in bundles]
    prefixes = (f"{Path.home()}/.", "/usr/local/lib/", "/usr/lib/")
    return [Path(f"{prefix}{kind}/Nachklang.{kind}") for prefix in prefixes for kind in ("vst3", "lv2")]


def _command() -> list[str] | None:
    if named := os.environ.get("NACHKLANG_COMMAND"):
        return [named]
    python = registered_python()
    return [python, "-P", "-m", "nachklang_cli"] if python else None


def _version_of(command: list[str]) -> str:
    """With no input the backend says hello, and ends."""
    arguments = [*command, "plugin", "serve", "--protocol", str(PROTOCOL)]
    try:
        ended = subprocess.run(arguments, input=b"", capture_output=True, timeout=_PATIENCE_S, check=False)
    except subprocess.TimeoutExpired as error:
        raise NachklangError(f"{command[0]}: the backend did not answer in {_PATIENCE_S} s") from error
    try:
        return str(Channel(BytesIO(ended.stdout), BytesIO()).receive()[0]["version"])
    except (EOFError, ValueError, KeyError, TypeError) as error:
        last_words = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise NachklangError(f"{command[0]}: {last_words or 'the backend gave no answer that makes sense'}") from error
