"""Windows' ways, through stand-ins. The `wine` benchmark tries them in Windows' own Python."""

import ctypes
import io
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from nachklang.system.errors import describe
from nachklang.system.storage import write_atomically
from nachklang.system.windows import interrupt_when_console_closes
from nachklang_cli.console import command_line, prepare_output
from nachklang_cli.stopping import stop_requests
from tests.support import wait_for


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")


def test_wildcards_and_the_home_folder_are_expanded(on_windows, monkeypatch, tmp_path):
    for name in ("b.wav", "a [1].wav", "c.mid"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("sys.argv", ["nachklang", "*.wav", "a [1].*", "*.mp3", "~/?.mid", "--name=*"])
    assert command_line() == ["a [1].wav", "b.wav", "a [1].wav", "*.mp3", str(tmp_path / "c.mid"), "--name=*"]


def test_redirected_output_keeps_every_letter(on_windows, monkeypatch):
    """Python's documentation of sys.stdout: on Windows, files and pipes use the ANSI code page."""
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr("sys.stderr", io.StringIO())
    prepare_output()
    print("F♯4 Dvořák", flush=True)
    assert sys.stdout.buffer.getvalue().decode() == "F♯4 Dvořák\n"


def test_a_missing_runtime_gives_the_command_that_installs_it(on_windows):
    error = ImportError("DLL load failed while importing _rtmidi: Das angegebene Modul wurde nicht gefunden.")
    assert describe(error).endswith("run: winget install Microsoft.VCRedist.2015+.x64")


def test_a_file_that_is_open_elsewhere_for_a_moment_is_still_replaced(on_windows, monkeypatch, tmp_path):
    refusals, replace = [PermissionError(13, "Access is denied")] * 2, Path.replace

    def held(new, old):
        if refusals:
            raise refusals.pop()
        replace(new, old)

    monkeypatch.setattr(Path, "replace", held)
    write_atomically(tmp_path / "settings.json", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_closing_the_console_asks_to_stop_and_leaves_time_to_do_so(on_windows, monkeypatch):
    """Microsoft's HandlerRoutine: it runs on a new thread, and after event 2 the process ends when it returns."""
    handlers = []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, _: handlers.append(handler))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr("time.sleep", lambda _: threading.current_thread() is closing and stopped.wait())
    interrupt_when_console_closes.cache_clear()
    stopped = threading.Event()
    with stop_requests() as asked_to_stop:
        closing = threading.Thread(target=handlers[0], args=(2,))
        closing.start()
        wait_for(asked_to_stop)
        assert closing.is_alive()
    stopped.set()
    closing.join()
