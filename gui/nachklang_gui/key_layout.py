"""Moved to `widgets`."""

from nachklang_gui.widgets.key_layout import *  # noqa: F403
