"""The Qt application that every window runs in."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QBuffer, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PyQt6.QtWidgets import QApplication, QWidget

from nachklang.system.errors import NachklangError, describe
from nachklang.system.storage import write_atomically

_LEAST_POINTS = 9.75
"""The window is read from the piano bench."""


def _print_if_grave(kind: QtMsgType, context: object, text: str | None) -> None:
    if kind in (QtMsgType.QtCriticalMsg, QtMsgType.QtFatalMsg):
        print(text, file=sys.stderr)


@cache
def application() -> QApplication:
    qInstallMessageHandler(_print_if_grave)
    # The browser engine needs this before the application exists, and is loaded only when a review is shown.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
    app = QApplication(["nachklang"])
    app.setApplicationName("Nachklang")
    app.setDesktopFileName("nachklang")
    app.setStyle("Fusion")
    font = app.font()
    font.setPointSizeF(max(font.pointSizeF(), _LEAST_POINTS))
    app.setFont(font)
    return app


def is_offscreen() -> bool:
    return application().platformName() in ("offscreen", "minimal")


def save_picture(widget: QWidget, path: Path) -> None:
    content = QBuffer()
    widget.grab().save(content, "JPG" if path.suffix.lower() in (".jpg", ".jpeg") else "PNG")
    write_atomically(path, content.data().data())


def run(
    window: QWidget,
    finished: Callable[[], bool],
    screenshot: Path | None = None,
    warn: Callable[[str], object] | None = None,
) -> None:
    """Show a window until it is closed or `finished` says so.

    A fault goes to `warn` as one line. Without that it closes the window, and is raised from here.
    """
    faults: list[BaseException] = []

    def on_fault(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if warn and isinstance(error, Exception):
            warn(describe(error))
            return
        faults.append(error)
        application().exit()

    def check() -> None:
        if finished():
            application().exit()

    timer = QTimer()
    timer.timeout.connect(check)
    timer.start(50)
    # PyQt aborts the process when an exception leaves a slot, and a take would be lost with it.
    usual, sys.excepthook = sys.excepthook, on_fault
    try:
        window.show()
        application().exec()
        if screenshot and not faults:
            save_picture(window, screenshot)
    finally:
        window.close()
        sys.excepthook = usual
        timer.stop()
    for fault in faults:
        raise fault if not isinstance(fault, Exception) else NachklangError(describe(fault))
