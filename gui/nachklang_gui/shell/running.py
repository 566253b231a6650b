"""Open the application, for `nachklang app` and for every command that has a window."""

from collections.abc import Callable
from pathlib import Path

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
) -> None:
    """Show a page, hand it the request, and return when the window is closed or `finished` says so."""
    app.application()
    window = MainWindow(Hub(settings), page, request)
    if size:
        window.resize(*size)
    app.run(window, finished, screenshot)
