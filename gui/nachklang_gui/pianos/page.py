"""The Pianos page."""

from nachklang_gui.shell.hub import Hub
from nachklang_gui.shell.page import Page


class PianosPage(Page):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
