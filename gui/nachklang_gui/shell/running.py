"""Open the application, for `nachklang app` and for every command that has a window."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from PyQt6.QtCore import Qt

from nachklang.live.remembered import Begun
from nachklang.system.settings import Settings
from nachklang_gui import app
from nachklang_gui.shell.hub import Hub
from nachklang_gui.shell.requests import PageName
from nachklang_gui.shell.window import MainWindow


def run_application(
    settings: Settings,
    page: PageName,
    request: object = None,
    *,
    finished: Callable[[], bool] = lambda: False,
    screenshot: Path | None = None,
    size: tuple[int, int] | None = None,
    begun: Begun | None = None,
    title: str = "Nachklang",
) -> None:
    """Show a page, hand it the request, and return when the window is closed or `finished` says so."""
    app.application()
    with closing(Hub(settings, begun)) as hub:
        window = MainWindow(hub, page, request)
        window.setWindowTitle(title)
        window.keeps_geometry = not screenshot
        if screenshot or size:
            window.setWindowState(Qt.WindowState.WindowNoState)
            window.setMinimumSize(1, 1)  # or the layout would have the last word
            window.resize(*size or (1280, 680))
        is_watched = not screenshot and not app.is_offscreen()
        app.run(window, finished, screenshot, hub.warn if is_watched else None)
