"""A line in large letters over the piano roll or the notation, such as the level check's."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from nachklang_gui.theme import Theme, faded
from nachklang_gui.widgets.canvas import rounded, write


def draw_prompt(painter: QPainter, area: QRectF, text: str, theme: Theme) -> None:
    if text:
        box = QRectF(area.left() + 20, area.top() + 8, area.width() - 40, 48)
        rounded(painter, box, faded(theme.ground, 0.92))
        write(painter, box, text, theme.ink, min(20, 1.75 * box.width() / len(text)))
