"""The base of every widget that draws itself."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from nachklang_gui import theme as themes
from nachklang_gui.theme import Theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


class Canvas(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), themes.current().ground)
            self.draw(painter, QRectF(self.rect()), themes.current())


def rounded(painter: QPainter, area: QRectF, colour: QColor, radius: float = 8) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(area, radius, radius)
    painter.restore()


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
    font = QFont("serif") if musical else QFont()
    if musical:
        font.setStyleHint(QFont.StyleHint.Serif)
    font.setPixelSize(max(round(pixels), 1))
    font.setBold(bold or musical)
    font.setItalic(musical)
    painter.setFont(font)
    painter.setPen(colour)
    painter.drawText(area, align | Qt.TextFlag.TextDontClip, text)
