"""Put the application, with its icon, in the desktop's menu: a .desktop file, a Start menu link or an .app bundle."""

import os
import plistlib
import re
import shlex
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import nachklang
from nachklang.system.errors import NachklangError, file_errors
from nachklang.system.storage import home, write_atomically

ICON = Path(__file__).with_name("icon.svg")
_SUMMARY = "See your pedal and dynamics, practise, and review your playing"
_ARGUMENTS = ("-P", "-m", "nachklang_cli", "app")
_BUNDLE_ID = "org.nachklang.app"
# The paths come by the environment, where no quoting can go wrong.
_MAKE_LINK = """
$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:NACHKLANG_LINK)
$link.TargetPath = $env:NACHKLANG_PROGRAM; $link.Arguments = $env:NACHKLANG_ARGUMENTS
$link.IconLocation = $env:NACHKLANG_ICON; $link.Description = $env:NACHKLANG_SUMMARY
$link.WorkingDirectory = $env:USERPROFILE; $link.Save()
"""


def entry_path(platform: str = sys.platform) -> Path:
    if platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
        return roaming / "Microsoft/Windows/Start Menu/Programs/Nachklang.lnk"
    if platform == "darwin":
        return Path.home() / "Applications/Nachklang.app"
    return _shared_data() / "applications/nachklang.desktop"


def add_entry(platform: str = sys.platform) -> Path:
    """It starts the Python that is running now."""
    path = entry_path(platform)
    {"win32": _add_link, "darwin": _add_bundle}.get(platform, _add_desktop_file)(path)
    return path


def remove_entry(platform: str = sys.platform) -> Path | None:
    """Return what was removed, if there was anything."""
    path = entry_path(platform)
    if not path.exists():
        return None
    with file_errors(path, "remove"):
        if path.is_dir():
            _check_is_ours(path)
            shutil.rmtree(path)
        for each in (path, _desktop_icon(), _link_icon()):
            each.unlink(missing_ok=True)
    return path


def _shared_data() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")


def _desktop_icon() -> Path:
    return _shared_data() / "icons/hicolor/256x256/apps/nachklang.png"


def _link_icon() -> Path:
    return home() / "nachklang.ico"


def _png(pixels: int) -> bytes:
    """This needs no display."""
    from PyQt6.QtCore import QBuffer
    from PyQt6.QtGui import QImage, QPainter
    from PyQt6.QtSvg import QSvgRenderer

    image, content = QImage(pixels, pixels, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(ICON.read_bytes()).render(painter)
    image.save(content, "PNG")
    return content.data().data()


def _exec_argument(text: str) -> str:
    """The Desktop Entry Specification escapes twice: within the quotes, and then as any string."""
    if not re.fullmatch(r"[\w/.+-]+", text):
        text = '"' + re.sub(r'(["`$\\])', r"\\\1", text) + '"'
    return text.replace("\\", "\\\\").replace("%", "%%")


def _add_desktop_file(path: Path) -> None:
    write_atomically(_desktop_icon(), _png(256))
    fields = {
        "Type": "Application",
        "Name": "Nachklang",
        "GenericName": "Piano practice",
        "Comment": _SUMMARY,
        "Exec": " ".join(map(_exec_argument, (sys.executable, *_ARGUMENTS))),
        "Icon": str(_desktop_icon()).replace("\\", "\\\\"),
        "Terminal": "false",
        "Categories": "AudioVideo;Audio;Music;",
        "Keywords": "piano;pedal;MIDI;",
        "StartupWMClass": "Nachklang",
    }
    write_atomically(path, os.fsencode("[Desktop Entry]\n" + "".join(f"{k}={v}\n" for k, v in fields.items())))


def _add_link(path: Path) -> None:
    pictures = {pixels: _png(pixels) for pixels in (16, 32, 48, 256)}
    directory, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for pixels, png in pictures.items():
        directory += struct.pack("<4B2H2I", pixels % 256, pixels % 256, 0, 0, 1, 32, len(png), offset)
        offset += len(png)
    write_atomically(_link_icon(), directory + b"".join(pictures.values()))
    windowless = Path(sys.executable).with_name("pythonw.exe")
    values = {"LINK": path, "PROGRAM": windowless if windowless.exists() else sys.executable, "ICON": _link_icon()}
    values |= {"ARGUMENTS": " ".join(_ARGUMENTS), "SUMMARY": _SUMMARY}
    with file_errors(path, "make the link with PowerShell"):
        path.parent.mkdir(parents=True, exist_ok=True)
        done = subprocess.run(
            ["powershell", "-NoProfile", "-NonInteractive", "-Command", "; ".join(_MAKE_LINK.strip().splitlines())],
            env=os.environ | {f"NACHKLANG_{name}": str(value) for name, value in values.items()},
            capture_output=True,
            text=True,
            errors="replace",
        )
    if done.returncode or not path.exists():
        raise NachklangError(
            f"{path}: cannot make the link: {(done.stderr.strip() or 'PowerShell refused').splitlines()[0]}"
        )


def _check_is_ours(bundle: Path) -> None:
    info = bundle / "Contents/Info.plist"
    if info.exists() and _BUNDLE_ID.encode() not in info.read_bytes():
        raise NachklangError(f"{bundle}: this is another program of the same name")


def _add_bundle(path: Path) -> None:
    _check_is_ours(path)
    sizes = {b"ic07": 128, b"ic08": 256, b"ic09": 512}
    icons = b"".join(kind + struct.pack(">I", 8 + len(png := _png(pixels))) + png for kind, pixels in sizes.items())
    info = {
        "CFBundleName": "Nachklang",
        "CFBundleIdentifier": _BUNDLE_ID,
        "CFBundleExecutable": "Nachklang",
        "CFBundleIconFile": "Nachklang.icns",
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": nachklang.__version__,
        "NSHighResolutionCapable": True,
        # Without this, macOS ends a program that opens the microphone.
        "NSMicrophoneUsageDescription": "Nachklang listens to your piano. The sound stays on this computer.",
    }
    program = path / "Contents/MacOS/Nachklang"
    write_atomically(path / "Contents/Info.plist", plistlib.dumps(info))
    write_atomically(path / "Contents/Resources/Nachklang.icns", b"icns" + struct.pack(">I", 8 + len(icons)) + icons)
    write_atomically(program, os.fsencode(f"#!/bin/sh\nexec {shlex.join((sys.executable, *_ARGUMENTS))}\n"))
    with file_errors(program, "write"):
        program.chmod(0o755)
