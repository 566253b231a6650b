"""Where the player is in the score, in figures that can be read from the bench."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter

from nachklang.system.clock import clock_text
from nachklang_gui.monitor.scene import Scene
from nachklang_gui.theme import Theme
from nachklang_gui.widgets.canvas import Canvas, rounded, write

_MOST_BEATS = 12


class PlacePanel(Canvas):
    def __init__(self, scene: Scene) -> None:
        super().__init__("Place in the score")
        self._scene = scene
        self.setMinimumSize(170, 130)

    def draw_backdrop(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        rounded(painter, area, theme.panel)

    def draw(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        following, width, height = self._scene.following, area.width(), area.height()
        if not following or not (reference := following.reference):
            write(painter, area, "Reading…", theme.faint, 15)
            return
        heading = QRectF(10, 8, width - 20, 22)
        write(painter, heading, "", theme.faint, 15)  # sets the font that the title is measured in
        title = painter.fontMetrics().elidedText(reference.score.title, Qt.TextElideMode.ElideRight, int(width) - 20)
        write(painter, heading, title, theme.faint, 15)
        track = QRectF(14, height - 20, width - 28, 7)
        rounded(painter, track, theme.line, 3.5)
        middle, beneath = QRectF(0, 28, width, height - 76), QRectF(0, height - 48, width, 20)
        if (place_q := following.place_q) is None:
            write(painter, area, "Begin anywhere" if following.ready else "Getting ready…", theme.ink, width / 11)
            return
        bars, ink = reference.score.bars, theme.faint if following.is_lost else theme.ink
        share = min(max((place_q - bars[0].start_q) / (bars[-1].end_q - bars[0].start_q), 0), 1)
        rounded(painter, QRectF(track.left(), track.top(), max(share * track.width(), 7), 7), ink, 3.5)
        bar, beat, beats = reference.beat_at(place_q)
        text = clock_text(place_q) if reference.score.performed else f"bar {bar.name}"
        write(painter, middle, text, ink, min(1.4 * width / max(len(text), 6), 0.75 * middle.height()), bold=True)
        if following.is_lost:
            write(painter, beneath, "looking for the place…", theme.warning, 13)
        elif reference.score.performed:
            write(painter, beneath, f"of {clock_text(bars[-1].end_q)}", theme.faint, 14)
        elif beats > _MOST_BEATS:
            write(painter, beneath, f"beat {beat}", theme.faint, 14)
        else:
            step = min(26, track.width() / beats)
            for each in range(beats):
                dot = QRectF(width / 2 + (each - beats / 2 + 0.2) * step, beneath.top() + 2, 0.6 * step, 0.6 * step)
                rounded(painter, dot, theme.ink if each + 1 == beat else theme.line, 0.3 * step)
