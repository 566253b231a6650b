"""Moved to `widgets`."""

from nachklang_gui.widgets.canvas import *  # noqa: F403
