"""The live window at 1920 × 1080 on an X server with no graphics card, playing the busiest recorded grand."""

import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from PyQt6.QtCore import QEvent, QObject

from benchmarks.context import NACHKLANG, Context, nachklang, report
from benchmarks.servers import x_server
from nachklang.live.protocol import Setup
from nachklang.live.session import LiveSession
from nachklang.system.settings import Settings
from nachklang_gui import app
from nachklang_gui.monitor.roll import Roll
from nachklang_gui.monitor.window import MonitorWindow
from training.data.performances import read_performance

_DEMO = ("demo", "--seconds", "0.5")
# The command itself, with a line printed whenever its piano roll is drawn in motion.
_WATCHED = """
import sys
from nachklang_cli import live, main
show = live._show_window
def watched(*arguments):
    from nachklang_gui.monitor.roll import Roll
    draw = Roll.draw
    Roll.draw = lambda self, *rest: (draw(self, *rest), self._scene.time_s and print(flush=True))
    show(*arguments)
live._show_window = watched
main.main(sys.argv[1:])
"""


class _Frames(QObject):
    def __init__(self) -> None:
        super().__init__()
        self.times_s: list[float] = []

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Paint:
            self.times_s.append(time.monotonic())
        return False


def _frame_times(path: Path) -> list[float]:
    app.application()
    session, frames = LiveSession(Setup(source=path, audible=False)), _Frames()
    window = MonitorWindow(session, Settings())
    window.resize(1920, 1080)
    QObject.installEventFilter(window.findChildren(Roll)[0], frames)
    session.wait_until_open()
    app.run(window, lambda: session.is_over)
    return frames.times_s


def _start_up_s(command: list[str]) -> float:
    """Time a command to its first line."""
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as demo:
        assert demo.stdout
        demo.stdout.readline()
        waited_s = time.monotonic() - started
        demo.communicate()
    return waited_s


def run(context: Context) -> None:
    busiest = max(context.grand, key=lambda path: len(read_performance(path.with_suffix(".mid")).notes))
    nachklang("demo", "--seconds", 0.1, "--no-window")
    with x_server():
        for where, command in (
            ("terminal", [*NACHKLANG, *_DEMO, "--no-window"]),
            ("window", [sys.executable, "-c", _WATCHED, *_DEMO]),
        ):
            report(
                f"warm start to moving meters, in the {where}",
                median(_start_up_s(command) for _ in range(5)),
                "s",
                most=2,
            )
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            times_s = np.array(pool.submit(_frame_times, busiest).result())
    counts = np.bincount((times_s - times_s[0]).astype(int))[:-1]
    report("frames a second", float(counts.mean()), least=30)
    report("frames in the worst second", float(counts.min()))
