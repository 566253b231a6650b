"""The meters, laid out together."""

from PyQt6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from nachklang_gui.monitor.gauge import PedalGauge
from nachklang_gui.monitor.keyboard import Keyboard
from nachklang_gui.monitor.lanes import Lanes
from nachklang_gui.monitor.legend import Legend
from nachklang_gui.monitor.place import PlacePanel
from nachklang_gui.monitor.readout import Readout
from nachklang_gui.monitor.roll import Roll
from nachklang_gui.monitor.scene import Scene
from nachklang_gui.widgets.canvas import Canvas


class Meters(QWidget):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene, self._score_row = scene, (PlacePanel(scene), Lanes(scene))
        left, right, grid = QVBoxLayout(), QVBoxLayout(), QGridLayout(self)
        left.addWidget(PedalGauge(scene), 5)
        left.addWidget(Readout(scene), 2)
        right.addWidget(Legend(scene))
        right.addWidget(Roll(scene), 1)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(8)
        for column, canvas in enumerate(self._score_row):
            grid.addWidget(canvas, 0, column)
        grid.addLayout(left, 1, 0)
        grid.addLayout(right, 1, 1)
        grid.addWidget(Keyboard(scene), 2, 0, 1, 2)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 9)
        grid.setRowStretch(1, 7)
        grid.setRowStretch(2, 2)
        self._grid = grid
        self.show_score()

    def show_score(self) -> None:
        """Make room for the score if one is being followed, or take that room back."""
        shown = self._scene.following is not None
        for canvas in self._score_row:
            canvas.setVisible(shown)
        self._grid.setRowStretch(0, 3 if shown else 0)

    def redraw(self) -> None:
        """Updating this widget would not reach them, since they are opaque."""
        for canvas in self.findChildren(Canvas):
            canvas.update()
