import os
import subprocess
from types import SimpleNamespace

import pytest

from benchmarks.context import NACHKLANG
from nachklang.live.doctor import examine
from tests.support import midi_peer


def test_the_command_tries_a_real_microphone_and_keyboard(jack, pulse):
    pulse.plug("Microphone")
    with midi_peer("piano"):
        doctor = subprocess.run([*NACHKLANG, "doctor"], capture_output=True, text=True)
    assert (doctor.returncode, doctor.stderr) == (0, ""), doctor.stdout
    for part in (
        "numpy ",
        "Listening: ok",
        "Microphone  (PulseAudio",
        "unmute",
        "piano-out:keys: opens",
        "GB free",
        "Plugin",
    ):
        assert part in doctor.stdout


class _Crashed:
    def __init__(self, *arguments):
        pass

    reports = staticmethod(lambda wait_s: iter(()))
    close = staticmethod(lambda: None)


@pytest.fixture
def findings(monkeypatch):
    monkeypatch.setattr("nachklang.live.doctor.Worker", _Crashed)
    return lambda: {check.title: check for check in examine()}


def test_a_driver_that_crashes_fails_its_own_check_and_the_others_still_run(findings):
    checks = findings()
    assert (checks["Audio inputs"].state, checks["Disk"].state) == ("failed", "ok")
    assert "plug it in again" in str(checks["Audio inputs"])


def test_a_missing_library_is_given_its_command(findings, monkeypatch):
    line = "the system library libportaudio is missing; run: sudo apt-get install libportaudio2"
    monkeypatch.setattr(_Crashed, "reports", staticmethod(lambda wait_s: iter([line])))
    assert findings()["Audio inputs"].advice == "In a terminal, run: sudo apt-get install libportaudio2"


def test_a_full_disk_and_damaged_settings_are_explained(findings, monkeypatch, home):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=2e8))
    (home / "settings.json").write_text("{")
    disk = findings()["Disk"]
    assert disk.state == "failed"
    assert all(part in str(disk) for part in ("0.2 GB free", "Free some space", "Delete the settings file"))


def test_a_home_that_cannot_be_written_is_explained(findings, monkeypatch):
    monkeypatch.setenv("NACHKLANG_HOME", os.devnull)
    assert "a folder that you may write to" in findings()["Disk"].advice
