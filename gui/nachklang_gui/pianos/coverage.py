"""A keyboard that shows which keys have been played, since only those can be measured."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from nachklang.music.keys import is_black
from nachklang_gui.theme import Theme
from nachklang_gui.widgets.canvas import Canvas, write
from nachklang_gui.widgets.key_layout import key_shapes


class Coverage(Canvas):
    def __init__(self) -> None:
        super().__init__("The keys played so far")
        self._played: set[int] = set()
        self.setFixedHeight(96)

    def add(self, pitches: set[int]) -> None:
        if not pitches <= self._played:
            self._played |= pitches
            self.setAccessibleDescription(f"{len(self._played)} of 88 keys")
            self.update()

    def clear(self) -> None:
        self._played = set()
        self.update()

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        keys = area.adjusted(1, 24, -1, -6)
        painter.fillRect(area, theme.panel)
        text = f"{len(self._played)} of 88 keys played. Try to light them all, the outermost too."
        write(painter, QRectF(0, 0, area.width(), 20), text, theme.faint)
        painter.fillRect(keys.adjusted(-1, -1, 0, 1), theme.black_key)
        for pitch, shape in key_shapes(keys).items():
            painter.fillRect(shape, theme.black_key if is_black(pitch) else theme.white_key)
            if pitch in self._played:
                painter.fillRect(shape.adjusted(1, 0, -1, -1) if is_black(pitch) else shape, theme.pedal)
