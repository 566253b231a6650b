"""The input's peak level, with its warnings in words."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from nachklang.audio.meter import ADVICE, LOW_DB, InputLevel
from nachklang_gui.theme import Theme
from nachklang_gui.widgets.canvas import LEFT, Canvas, rounded, write

_RANGE_DB = 66.0


class InputMeterView(Canvas):
    def __init__(self) -> None:
        super().__init__("Input level")
        self.level = InputLevel()
        self.setFixedSize(450, 26)

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        level, well = self.level, QRectF(46, 6, 140, 14)
        write(painter, area, "Input", theme.faint, 14, LEFT)
        rounded(painter, well, theme.line, 3)
        filled = well.adjusted(0, 0, max(level.peak_db / _RANGE_DB, -1) * well.width(), 0)
        rounded(painter, filled, theme.warning if level.warning else theme.pedal, 3)
        painter.fillRect(QRectF(well.right() + LOW_DB / _RANGE_DB * well.width(), 6, 2, 14), theme.ground)
        beside = area.adjusted(well.right() + 10, 0, 0, 0)
        if level.warning:
            write(painter, beside, f"⚠ {ADVICE[level.warning]}", theme.warning, 14, LEFT, bold=True)
        elif level.peak_db > -_RANGE_DB:
            write(painter, beside, f"{level.peak_db:.0f} dB", theme.faint, 14, LEFT)
