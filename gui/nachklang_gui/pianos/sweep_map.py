"""A sweep's notes as a grid of keys and velocities, which fills in as they are played."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from nachklang.calibration.sweep.plan import Step
from nachklang.music.keys import KEY_COUNT, LOWEST_PITCH, pitch_name
from nachklang_gui.theme import Theme
from nachklang_gui.widgets.canvas import RIGHT, Canvas, write


class SweepMap(Canvas):
    def __init__(self) -> None:
        super().__init__("The notes of the sweep")
        self._steps: list[Step] = []
        self._played = 0
        self.setMinimumSize(400, 130)

    def show_steps(self, steps: list[Step], played: int) -> None:
        if steps is not self._steps or played != self._played:
            self._steps, self._played = steps, played
            self.update()

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        painter.fillRect(area, theme.panel)
        plot, notes = area.adjusted(42, 8, -8, -26), [step for step in self._steps if step.pedal is None]
        velocities = sorted({step.velocity for step in notes}, reverse=True)
        across, height = plot.width() / KEY_COUNT, plot.height() / max(len(velocities), 1)
        width = across * (KEY_COUNT * len(velocities) / max(len(notes), 1)) ** 0.8 - 2
        for number, (_, pitch, velocity, _) in enumerate(notes):
            colour = theme.shade(velocity / 127) if number < self._played else theme.line
            left, top = plot.left() + (pitch - LOWEST_PITCH) * across, plot.top() + velocities.index(velocity) * height
            painter.fillRect(QRectF(left, top, width, height - 3), theme.ink if number == self._played - 1 else colour)
        for text, top in (("loud", plot.top()), ("soft", plot.bottom() - height)):
            write(painter, QRectF(plot.left() - 8, top, 0, height), text, theme.faint, 12, RIGHT)
        for pitch in range(24, 109, 12):
            place = QRectF(plot.left() + (pitch - LOWEST_PITCH + 0.5) * across, plot.bottom() + 4, 0, 16)
            write(painter, place, pitch_name(pitch), theme.faint, 12)
