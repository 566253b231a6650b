import configparser
import plistlib
import shlex
import subprocess
import sys

import pytest
from PyQt6.QtGui import QImage

from nachklang import NachklangError
from nachklang_gui.menu_entry import add_entry, remove_entry


@pytest.fixture(autouse=True)
def user(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoë's"))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)


def test_linux_gets_a_desktop_file_that_starts_the_application(command, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/my pianos/100%/python")
    assert command("shortcut")[0] == 0
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(path := tmp_path / ".local/share/applications/nachklang.desktop")
    arguments = shlex.split(entry["Desktop Entry"]["Exec"])
    assert (arguments[0], arguments[-1]) == ("/opt/my pianos/100%%/python", "app")
    assert QImage(entry["Desktop Entry"]["Icon"]).pixelColor(105, 80).name() == "#f8e33c"
    assert "removed" in command("shortcut", "--remove")[1]
    assert not path.exists()
    assert not list(tmp_path.rglob("*.png"))


def test_macos_gets_a_bundle_that_may_use_the_microphone(monkeypatch):
    monkeypatch.setattr(sys, "executable", "echo")
    bundle = add_entry("darwin")
    info = plistlib.loads((bundle / "Contents/Info.plist").read_bytes())
    assert info["NSMicrophoneUsageDescription"]
    assert subprocess.check_output(bundle / "Contents/MacOS" / info["CFBundleExecutable"]).endswith(b" app\n")
    assert QImage(str(bundle / "Contents/Resources" / info["CFBundleIconFile"])).width() >= 128
    (bundle / "Contents/Info.plist").write_bytes(plistlib.dumps({"CFBundleIdentifier": "another"}))
    with pytest.raises(NachklangError, match="another program"):
        remove_entry("darwin")


def test_windows_gets_a_link_from_powershell(qt, tmp_path, home, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(NachklangError, match="PowerShell"):
        add_entry("win32")
    (tmp_path / "powershell").write_text('#!/bin/sh\necho "$NACHKLANG_ICON $NACHKLANG_ARGUMENTS" > "$NACHKLANG_LINK"')
    (tmp_path / "powershell").chmod(0o755)
    assert add_entry("win32").read_text() == f"{home}/nachklang.ico -P -m nachklang_cli app\n"
    assert QImage(str(home / "nachklang.ico")).width() == 16
