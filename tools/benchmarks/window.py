"""The application at 1920 × 1080 on an X server with no graphics card: its start, and its frames a second.

The piano roll shows the busiest recorded grand. The notation follows a Vienna performance, rendered by FluidSynth.
"""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np
from PyQt6.QtCore import QEvent, QObject

from benchmarks.context import NACHKLANG, Context, nachklang, report
from benchmarks.fluid import FLUID, render
from benchmarks.servers import jack_server, x_server
from nachklang.live.protocol import Setup
from nachklang.live.remembered import Begun
from nachklang.live.session import LiveSession
from nachklang.system.settings import Settings, save_changes
from nachklang_gui import app
from nachklang_gui.play.meters.roll import Roll
from nachklang_gui.play.notation import Notation
from nachklang_gui.shell.hub import Hub
from nachklang_gui.shell.requests import Practise
from nachklang_gui.shell.window import MainWindow
from training.data.performances import read_performance

_DEMO = ("demo", "--seconds", "0.5")
_PIECE, _FOLLOWED_S = "Chopin_op10_no3", 60
# The command itself. Once its piano roll is drawn in motion, it says whether the browser engine is loaded, and ends.
_WATCHED = """
import builtins, signal, sys
from nachklang_cli import main
load = builtins.__import__
def watching(name, *more, **named):
    module = load(name, *more, **named)
    if name == "nachklang_gui.play.meters.roll":
        builtins.__import__, draw = load, module.Roll.draw
        def drawn(self, *rest):
            draw(self, *rest)
            if self._scene.time_s:
                print("PyQt6.QtWebEngineCore" in sys.modules, flush=True)
                signal.raise_signal(signal.SIGTERM)
        module.Roll.draw = drawn
    return module
builtins.__import__ = watching
main.main(sys.argv[1:])
"""


class _Frames(QObject):
    def __init__(self) -> None:
        super().__init__()
        self.times_s: list[float] = []

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Paint:
            self.times_s.append(time.perf_counter())
        return False


def _frame_times(sound: Path, score: Path | None) -> tuple[list[float], int, int]:
    """Return when each frame was drawn, the drop-outs, and how far the pages were turned."""
    app.application()
    session, frames = LiveSession(Setup(source=sound, audible=False)), _Frames()
    window = MainWindow(Hub(Settings(), Begun(session)), "play", Practise(score=score) if score else None)
    window.resize(1920, 1080)
    notation = window.findChildren(Notation)[0]
    QObject.installEventFilter(notation if score else window.findChildren(Roll)[0], frames)
    session.wait_until_open()
    app.run(window, lambda: session.is_over or session.time_s > _FOLLOWED_S)
    return frames.times_s, session.dropouts, notation.turns.first


def _start_up(command: list[str]) -> tuple[float, str]:
    """Time a command to its first line."""
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        line = process.stdout.readline()
        waited_s = time.perf_counter() - started
        process.communicate()
    return waited_s, line.strip()


def _starts() -> None:
    save_changes(Settings(introduced=True), Settings())
    nachklang("demo", "--seconds", 0.1, "--no-window")
    for what, command in (
        ("the demo in the terminal", [*NACHKLANG, *_DEMO, "--no-window"]),
        ("the demo in the window", [sys.executable, "-c", _WATCHED, *_DEMO]),
        ("`nachklang app` on a JACK input", [sys.executable, "-c", _WATCHED, "app"]),
    ):
        waits_s, lines = zip(*(_start_up(command) for _ in range(5)), strict=True)
        report(f"warm start to moving meters: {what}", median(waits_s), "s", most=2)
    report("starts that loaded the browser engine", lines.count("True"), most=0)


def run(context: Context) -> None:
    busiest = max(context.grand, key=lambda path: len(read_performance(path.with_suffix(".mid")).notes))
    vienna = context.data / "performances/vienna"
    rendered = render(FLUID, vienna / f"midi/{_PIECE}_p01.mid", context.scratch / "followed.wav")
    with x_server(), patch.dict(os.environ, NACHKLANG_HOME=str(context.scratch / "home")):
        with jack_server():
            _starts()
        for what, sound, score in (
            ("piano roll", busiest, None),
            ("notation", rendered, vienna / f"musicxml/{_PIECE}.musicxml"),
        ):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                times_s, dropouts, turned = pool.submit(_frame_times, sound, score).result()
            counts = np.bincount((np.array(times_s) - times_s[0]).astype(int))[:-1]
            report(f"{what}: frames a second", float(counts.mean()), least=30)
            report(f"{what}: frames in the worst second", float(counts.min()))
            report(f"{what}: drop-outs", dropouts, most=0)
        report("notation: lines turned", turned, least=1)
