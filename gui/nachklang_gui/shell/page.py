"""What a page of the application is."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtWidgets import QVBoxLayout, QWidget

from nachklang_gui.shell.hub import Hub


class Page(QWidget):
    """Built when it is first shown, and kept from then on. It must fit 1180 × 620, and should shrink to 900 × 520.

    A shortcut made on a page works only while the page is showing. An exception that leaves one of its slots goes
    to the banner as one line.
    """

    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self.hub = hub
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(16, 12, 16, 12)
        self.column.setSpacing(10)

    def open(self, request: object) -> None:
        """Carry out what another page or a command asked for with `Hub.show`."""

    def entered(self) -> None:
        """The page has come to the front."""

    def left(self) -> None:
        """Another page has come to the front. Sessions go on."""

    def refresh(self) -> None:
        """Called 50 times a second while the page is in front, after the sessions have been polled."""

    def dropped(self, paths: Sequence[Path]) -> None:
        """Files were dropped on the page, outside any `DropArea`."""

    def shut_down(self) -> None:
        """The application is ending. The hub closes the sessions that it holds after this."""
