"""A transferred file as a picture: the loudness wanted against the loudness reached, in time and note by note."""

import math

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from nachklang.system.clock import clock_text
from nachklang.transfer.fidelity import Fidelity
from nachklang_gui.theme import Theme, faded
from nachklang_gui.widgets.canvas import LEFT, RIGHT, Canvas, rounded, write

Array = NDArray[np.float64]
_STRETCHES = 70
_MOST_DOTS = 2000
_TICKS_S = (1, 5, 15, 30, 60, 120, 300, 600, 1800, 3600, 14_400)


class FidelityView(Canvas):
    def __init__(self) -> None:
        super().__init__("Loudness wanted and loudness reached")
        self._fidelity: Fidelity | None = None
        self._title = ""
        self.setMinimumSize(520, 280)

    def show_fidelity(self, title: str, fidelity: Fidelity) -> None:
        self._title, self._fidelity = title, fidelity
        low, high = np.percentile([fidelity.wanted_db, fidelity.reached_db, fidelity.untouched_db], [1, 99.9])
        self._range_db = 5 * math.floor(low / 5 - 0.01), 5 * math.ceil(high / 5 + 0.01)
        self.setAccessibleDescription(str(fidelity))
        self.update()

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        rounded(painter, area, theme.panel)
        if not (fidelity := self._fidelity):
            return
        summary, inner = str(fidelity), area.adjusted(58, 108, -18, -44)
        write(painter, QRectF(16, 10, 0, 24), self._title, theme.ink, 16, LEFT, bold=True)
        write(painter, QRectF(16, 34, 0, 20), f"{summary[0].upper()}{summary[1:]}.", theme.faint, 13, LEFT)
        keys = [("wanted", theme.ink), ("reached", theme.pedal), ("without the transfer", theme.faint)]
        left = 16.0
        for text, colour in keys + [("beyond the piano's range", theme.warning)] * bool(fidelity.compressed.any()):
            rounded(painter, QRectF(left, 66, 12, 6), colour, 3)
            write(painter, QRectF(left + 18, 59, 0, 20), text, theme.ink, 13, LEFT)
            left += 36 + painter.fontMetrics().horizontalAdvance(text)
        side = min(inner.height(), inner.width() * 0.38)
        in_time, by_note = inner.adjusted(0, 0, -side - 24, 0), inner.adjusted(inner.width() - side, 0, 0, 0)
        step_db = 5 if np.ptp(self._range_db) <= 40 else 10
        for level_db in range(step_db * math.ceil(self._range_db[0] / step_db), self._range_db[1] + 1, step_db):
            y = inner.bottom() - float(self._share(np.array(level_db))) * inner.height()
            write(painter, QRectF(inner.left() - 6, y - 8, 0, 16), f"{level_db} dB", theme.faint, 12, RIGHT)
            for plot in (in_time, by_note):
                painter.fillRect(QRectF(plot.left(), y, plot.width(), 1), theme.line)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_in_time(painter, in_time, fidelity, theme)
        self._draw_by_note(painter, by_note, fidelity, theme)

    def _share(self, levels_db: Array) -> Array:
        return np.asarray(np.interp(levels_db, self._range_db, (0, 1)))

    def _points(self, plot: QRectF, across: Array, levels_db: Array) -> QPolygonF:
        xs, ys = plot.left() + across * plot.width(), plot.bottom() - self._share(levels_db) * plot.height()
        return QPolygonF(map(QPointF, xs.tolist(), ys.tolist()))

    def _draw_in_time(self, painter: QPainter, plot: QRectF, fidelity: Fidelity, theme: Theme) -> None:
        write(painter, QRectF(plot.left(), plot.top() - 24, 0, 18), "Through the piece", theme.faint, 12, LEFT)
        length_s = max(float(fidelity.times_s[-1]), 1.0)
        tick_s = next((each for each in _TICKS_S if length_s / each <= plot.width() / 60), math.ceil(length_s))
        for time_s in range(0, int(length_s) + 1, tick_s):
            place = QRectF(plot.left() + time_s / length_s * plot.width(), plot.bottom() + 6, 0, 16)
            write(painter, place, clock_text(time_s), theme.faint, 12)
        _, stretches, counts = np.unique(
            (fidelity.times_s / length_s * (_STRETCHES - 0.01)).astype(int), return_inverse=True, return_counts=True
        )
        across = np.bincount(stretches, fidelity.times_s) / counts / length_s
        for levels_db, pen in (
            (fidelity.untouched_db, QPen(theme.faint, 1.3, Qt.PenStyle.DotLine)),
            (fidelity.reached_db, QPen(theme.pedal, 4)),
            (fidelity.wanted_db, QPen(theme.ink, 1.3)),
        ):
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.setPen(pen)
            painter.drawPolyline(self._points(plot, across, np.bincount(stretches, levels_db) / counts))

    def _draw_by_note(self, painter: QPainter, plot: QRectF, fidelity: Fidelity, theme: Theme) -> None:
        write(painter, QRectF(plot.left(), plot.top() - 24, 0, 18), "Note by note", theme.faint, 12, LEFT)
        write(painter, QRectF(plot.center().x(), plot.bottom() + 6, 0, 16), "wanted: soft → loud", theme.faint, 12)
        shown = np.arange(len(fidelity.times_s)) % math.ceil(len(fidelity.times_s) / _MOST_DOTS) == 0
        dots: list[tuple[Array, NDArray[np.bool_], QColor]] = [
            (fidelity.untouched_db, shown, faded(theme.faint, 0.3)),
            (fidelity.reached_db, shown & ~fidelity.compressed, theme.pedal),
            (fidelity.reached_db, shown & fidelity.compressed, theme.warning),
        ]
        for levels_db, which, colour in dots:
            painter.setPen(QPen(colour, 4, cap=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(self._points(plot, self._share(fidelity.wanted_db[which]), levels_db[which]))
        painter.setPen(QPen(theme.ink, 1))
        painter.drawLine(plot.bottomLeft(), plot.topRight())
