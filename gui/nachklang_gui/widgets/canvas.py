"""The base of every widget that draws itself."""

from functools import cache

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPixmap
from PyQt6.QtWidgets import QWidget

from nachklang_gui import theme as themes
from nachklang_gui.theme import Theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


class Canvas(QWidget):
    """What seldom changes goes in `draw_backdrop`, which is kept as a picture."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._backdrop = QPixmap()
        self._backdrop_for: object = None

    def draw_backdrop(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        """It may depend only on the size and the theme."""

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, area, ratio = themes.current(), QRectF(self.rect()), self.devicePixelRatioF()
        if self._backdrop_for != (theme.name, area, ratio):
            self._backdrop, self._backdrop_for = QPixmap(self.size() * ratio), (theme.name, area, ratio)
            self._backdrop.setDevicePixelRatio(ratio)
            self._backdrop.fill(theme.ground)
            with QPainter(self._backdrop) as painter:
                self.draw_backdrop(painter, area, theme)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            self.draw(painter, area, theme)


def rounded(painter: QPainter, area: QRectF, colour: QColor, radius: float = 8) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(area, radius, radius)
    painter.restore()


@cache
def _font(pixels: int, bold: bool, musical: bool) -> QFont:
    font = QFont("serif") if musical else QFont()
    if musical:
        font.setStyleHint(QFont.StyleHint.Serif)
    font.setPixelSize(pixels)
    font.setBold(bold or musical)
    font.setItalic(musical)
    return font


def write(
    painter: QPainter,
    area: QRectF,
    text: str,
    colour: QColor,
    pixels: float = 13,
    align: Qt.AlignmentFlag = CENTRE,
    *,
    bold: bool = False,
    musical: bool = False,
) -> None:
    """`musical` is the bold italic in which scores print dynamics."""
    painter.setFont(_font(max(round(pixels), 1), bold, musical))
    painter.setPen(colour)
    painter.drawText(area, align | Qt.TextFlag.TextDontClip, text)
