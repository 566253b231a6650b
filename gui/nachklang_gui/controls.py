"""Moved to `widgets`."""

from nachklang_gui.widgets.controls import *  # noqa: F403
