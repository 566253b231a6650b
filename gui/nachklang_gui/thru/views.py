"""Velocities in and out: across the keyboard, and as the curve of one key."""

import time
from dataclasses import dataclass, field

from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter, QPen, QPolygonF

from nachklang.keys import is_black, pitch_name
from nachklang.transfer.stream import Strike
from nachklang.transfer.table import TransferTable
from nachklang_gui.canvas import LEFT, RIGHT, Canvas, rounded, write
from nachklang_gui.key_layout import key_shapes
from nachklang_gui.theme import Theme, faded

FADE_S = 4.0
_GRID = (32, 64, 96, 127)


@dataclass
class Traffic:
    table: TransferTable = field(default_factory=TransferTable)
    strikes: dict[int, tuple[Strike, float]] = field(default_factory=dict)
    """Each key's last strike, and when it came."""
    nudges: dict[int, int] = field(default_factory=dict)
    pitch: int = 60
    """The key being looked at."""


class VelocityKeyboard(Canvas):
    picked = pyqtSignal(int, arguments=["pitch"])

    def __init__(self, traffic: Traffic) -> None:
        super().__init__("Velocities in and out")
        self._traffic = traffic
        self.setMinimumSize(640, 300)

    def _keys(self) -> QRectF:
        return QRectF(42, self.height() - 88, self.width() - 54, 76)

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        traffic, keys = self._traffic, self._keys()
        shapes, floor = key_shapes(keys), keys.top() - 6
        step, width = (floor - 44) / 127, keys.width() / 130
        rounded(painter, area, theme.panel)
        write(painter, QRectF(keys.left(), 10, 0, 20), "━ velocity in", theme.ink, 14, LEFT)
        write(painter, QRectF(keys.left() + 120, 10, 0, 20), "▮ velocity out", theme.pedal, 14, LEFT)
        write(painter, QRectF(keys.left() + 244, 10, 0, 20), "· where 64 goes      ◆ nudged", theme.faint, 14, LEFT)
        for velocity in _GRID:
            painter.fillRect(QRectF(keys.left(), floor - velocity * step, keys.width(), 1), theme.line)
            write(painter, QRectF(36, floor - velocity * step - 8, 0, 16), str(velocity), theme.faint, 12, RIGHT)
        painter.fillRect(keys.adjusted(-1, -1, 0, 1), theme.black_key)
        for pitch, shape in shapes.items():
            plain, x = theme.black_key if is_black(pitch) else theme.white_key, shape.center().x()
            painter.fillRect(shape, theme.pedal if pitch == traffic.pitch else plain)
            foot, contrast = (
                QRectF(x, shape.bottom() - 14, 0, 12),
                theme.white_key if is_black(pitch) else theme.black_key,
            )
            if traffic.nudges.get(pitch) or pitch % 12 == 0:
                write(painter, foot, "◆" if traffic.nudges.get(pitch) else pitch_name(pitch), contrast, 9)
            painter.fillRect(
                QRectF(x - 1.5, floor - int(traffic.table.velocities[pitch, 64]) * step - 1, 3, 3), theme.faint
            )
            strike, struck_at = traffic.strikes.get(pitch, (None, 0.0))
            if strike and (fresh := min(2 - 2 * (time.monotonic() - struck_at) / FADE_S, 1)) > 0:
                height, colour = strike.velocity_out * step, theme.warning if strike.compressed else theme.pedal
                painter.fillRect(QRectF(x - width / 2, floor - height, width, height), faded(colour, fresh))
                mark = QRectF(x - width / 2 - 2, floor - strike.velocity_in * step - 1, width + 4, 3)
                painter.fillRect(mark, faded(theme.ink, fresh))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for pitch, shape in reversed(key_shapes(self._keys()).items()):
            if event and shape.contains(event.position()):
                self.picked.emit(pitch)
                return


class KeyCurve(Canvas):
    def __init__(self, traffic: Traffic) -> None:
        super().__init__("Velocity curve of one key")
        self._traffic = traffic
        self.setMinimumSize(250, 250)

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        traffic, plot = self._traffic, area.adjusted(40, 48, -16, -42)

        def point(velocity_in: int, velocity_out: int) -> QPointF:
            return plot.bottomLeft() + QPointF(velocity_in * plot.width(), -velocity_out * plot.height()) / 127

        rounded(painter, area, theme.panel)
        strike = traffic.strikes.get(traffic.pitch, (None,))[0]
        title = pitch_name(traffic.pitch) + (f":  {strike.velocity_in} → {strike.velocity_out}" if strike else "")
        write(painter, QRectF(0, 8, area.width(), 28), title, theme.ink, 20, bold=True)
        write(painter, QRectF(plot.center().x(), area.bottom() - 22, 0, 16), "velocity in → out", theme.faint, 12)
        for velocity in _GRID:
            corner = point(velocity, velocity)
            painter.fillRect(QRectF(plot.left(), corner.y(), plot.width(), 1), theme.line)
            write(painter, QRectF(34, corner.y() - 8, 0, 16), str(velocity), theme.faint, 12, RIGHT)
            write(painter, QRectF(corner.x(), plot.bottom() + 3, 0, 16), str(velocity), theme.faint, 12)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.faint, 1, Qt.PenStyle.DashLine))
        painter.drawLine(plot.bottomLeft(), plot.topRight())
        painter.setPen(QPen(theme.pedal, 2.5))
        row = traffic.table.velocities[traffic.pitch].tolist()
        painter.drawPolyline(QPolygonF([point(velocity, row[velocity]) for velocity in range(1, 128)]))
        if strike:
            painter.setBrush(theme.ink)
            painter.drawEllipse(point(strike.velocity_in, strike.velocity_out), 5, 5)
