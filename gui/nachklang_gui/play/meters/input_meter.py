"""The microphone's peak level, with its warnings in words."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from nachklang.audio.meter import ADVICE, LOW_DB, InputLevel
from nachklang_gui.theme import Theme, faded
from nachklang_gui.widgets.canvas import Canvas, rounded, write

_RANGE_DB = 66.0
_WORDS = {"clipping": "Too loud", "too quiet": "Very quiet"}


class InputMeterView(Canvas):
    def __init__(self) -> None:
        super().__init__("Microphone level")
        self._level = InputLevel()
        self.setFixedHeight(26)
        self.setMinimumWidth(80)
        self.setMaximumWidth(150)

    def show_level(self, level: InputLevel) -> None:
        if level.warning != self._level.warning:
            self.setToolTip(ADVICE[level.warning] if level.warning else "")
            self.setAccessibleDescription(self.toolTip())
        if level != self._level:
            self._level = level
            self.update()

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        level, well = self._level, area.adjusted(0, 4, 0, -4)
        rounded(painter, well, theme.line, 4)
        filled = well.adjusted(0, 0, max(level.peak_db / _RANGE_DB, -1) * well.width(), 0)
        rounded(painter, filled, faded(theme.warning, 0.45) if level.warning else theme.pedal, 4)
        if level.warning:
            write(painter, well, _WORDS[level.warning], theme.ink, 12, bold=level.warning == "clipping")
        else:
            low = well.right() + LOW_DB / _RANGE_DB * well.width()
            painter.fillRect(QRectF(low, well.top(), 2, well.height()), theme.ground)
