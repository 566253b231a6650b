"""A profile as a picture: loudness by key and velocity, with contours of equal loudness."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPen, QPolygonF
from PyQt6.QtWidgets import QToolTip

from nachklang.music.keys import KEY_COUNT, LOWEST_PITCH, PITCHES, pitch_name
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.contours import equal_loudness_contour
from nachklang.pianos.profile import Cell, Profile
from nachklang_gui.theme import Theme
from nachklang_gui.widgets.canvas import LEFT, RIGHT, Canvas, rounded, write

_CONTOURS = (32, 44, 60, 80, 100)
"""A4's velocities."""
_ORIGINS = {Cell.MEASURED: "measured", Cell.INTERPOLATED: "estimated", Cell.DEAD: "silent"}


class HeatMap(Canvas):
    def __init__(self, *, titled: bool = False) -> None:
        """A map that is `titled` can stand alone, as a picture."""
        super().__init__("Loudness by key and velocity")
        self._titled = titled
        self.show_profile(reference_piano())
        self.setMouseTracking(True)
        self.setMinimumSize(520, 220)

    def show_profile(self, profile: Profile) -> None:
        self._profile, logs = profile, np.log(profile.loudness_sone)
        low, high = float(np.median(logs[:, 14])), float(np.percentile(logs, 99.5)) + 1e-6
        self._places = (logs - low) / (high - low)
        self._contours = {velocity: equal_loudness_contour(profile, velocity).tolist() for velocity in _CONTOURS}
        equal = (
            f"{pitch_name(pitch)} at {self._contours[60][pitch - LOWEST_PITCH]:.0f}" for pitch in range(24, 109, 12)
        )
        self.setAccessibleDescription(f"As loud as A4 at velocity 60: {', '.join(equal)}")
        self.update()

    def _plot(self) -> QRectF:
        area = QRectF(self.rect())
        return area.adjusted(66, 76, -90, -64) if self._titled else area.adjusted(52, 8, -68, -54)

    def _point(self, pitch: float, velocity: float) -> QPointF:
        plot = self._plot()
        x = plot.left() + (pitch - LOWEST_PITCH + 0.5) * plot.width() / KEY_COUNT
        return QPointF(x, plot.bottom() - (velocity - 0.5) * plot.height() / 127)

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        profile, plot = self._profile, self._plot()
        painter.fillRect(area, theme.panel)
        if self._titled:
            write(painter, QRectF(plot.left(), 10, 0, 30), profile.name, theme.ink, 22, LEFT, bold=True)
            write(painter, QRectF(plot.left(), 42, 0, 22), profile.method, theme.faint, 14, LEFT)
        colours = np.array([theme.shade(step / 63).rgb() for step in range(64)], np.uint32)
        pixels = colours[np.rint(63 * self._places.clip(0, 1)).astype(int)]
        pixels[profile.cells == Cell.DEAD] = QColor("#000000").rgb()
        painter.drawImage(plot, QImage(pixels.T[::-1].tobytes(), KEY_COUNT, 127, QImage.Format.Format_RGB32).copy())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        sparse = (profile.cells == Cell.MEASURED).mean() < 0.3
        for key, column in np.argwhere(profile.cells == Cell.MEASURED).tolist() if sparse else ():
            corner = self._point(key + LOWEST_PITCH, column + 1) - QPointF(1, 1)
            painter.fillRect(QRectF(corner.x(), corner.y(), 2, 2), QColor(0, 0, 0, 130))
        self._draw_contours(painter, theme)
        self._draw_axes(painter, theme)
        keys = ["Along a line, all keys are equally loud", "dots: measured" if sparse else ""]
        keys += ["bands: where listeners agreed" if profile.ribbons else ""]
        keys += ["black: silent" if (profile.cells == Cell.DEAD).any() else ""]
        caption = "   ·   ".join(filter(None, keys))
        write(painter, QRectF(plot.left(), plot.bottom() + 30, 0, 22), caption, theme.faint, 13, LEFT)

    def _draw_contours(self, painter: QPainter, theme: Theme) -> None:
        ribbons = self._profile.ribbons
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(255, 255, 255, 70))
        for reference in {ribbon.reference_velocity for ribbon in ribbons}:
            band = [ribbon for ribbon in ribbons if ribbon.reference_velocity == reference]
            edge = [self._point(r.pitch, r.low) for r in band] + [self._point(r.pitch, r.high) for r in band[::-1]]
            painter.drawPolygon(QPolygonF(edge))
        for velocity, contour in self._contours.items():
            line = [self._point(pitch, equal) for pitch, equal in zip(PITCHES, contour, strict=True)]
            for pen in (QPen(QColor(0, 0, 0, 90), 3.5), QPen(QColor("#ffffff"), 1.5)):
                painter.setPen(pen)
                painter.drawPolyline(QPolygonF(line))
            tag = QRectF(self._point(69, velocity) - QPointF(16, 9), QSizeF(32, 18))
            rounded(painter, tag, theme.panel, 5)
            write(painter, tag, str(velocity), theme.ink, 12)

    def _draw_axes(self, painter: QPainter, theme: Theme) -> None:
        plot = self._plot()
        for pitch in range(24, 109, 12):
            x = self._point(pitch, 1).x()
            painter.fillRect(QRectF(x, plot.bottom(), 1, 5), theme.faint)
            write(painter, QRectF(x, plot.bottom() + 7, 0, 16), pitch_name(pitch), theme.faint)
        for velocity in (1, 20, 40, 60, 80, 100, 127):
            place = QRectF(plot.left() - 6, self._point(21, velocity).y() - 8, 0, 16)
            write(painter, place, str(velocity), theme.faint, 13, RIGHT)
        painter.save()
        painter.rotate(-90)
        write(painter, QRectF(-plot.center().y(), plot.left() - 52, 0, 16), "velocity", theme.faint)
        painter.restore()
        left, step = plot.right() + 14, plot.height() / 64
        for shade in range(64):
            painter.fillRect(QRectF(left, plot.bottom() - (shade + 1) * step, 18, step + 0.6), theme.shade(shade / 63))
        for text, top in (("loud", plot.top()), ("soft", plot.bottom() - 16)):
            write(painter, QRectF(left + 24, top, 0, 16), text, theme.faint, 13, LEFT)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        plot = self._plot()
        if event and plot.adjusted(0, 1, -1, 0).contains(at := event.position()):
            pitch = LOWEST_PITCH + int((at.x() - plot.left()) / plot.width() * KEY_COUNT)
            velocity = 1 + int((plot.bottom() - at.y()) / plot.height() * 127)
            origin = _ORIGINS[Cell(self._profile.cells[pitch - LOWEST_PITCH, velocity - 1])]
            text = f"{pitch_name(pitch)} at {velocity}: {self._profile.loudness_of(pitch, velocity):.2f} sone, {origin}"
            QToolTip.showText(event.globalPosition().toPoint(), text, self)
