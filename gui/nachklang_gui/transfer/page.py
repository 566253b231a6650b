"""The Transfer page."""

from nachklang_gui.shell.hub import Hub
from nachklang_gui.shell.page import Page


class TransferPage(Page):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
