"""The meters, laid out together."""

from PyQt6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from nachklang_gui.canvas import Canvas
from nachklang_gui.monitor.gauge import PedalGauge
from nachklang_gui.monitor.keyboard import Keyboard
from nachklang_gui.monitor.legend import Legend
from nachklang_gui.monitor.readout import Readout
from nachklang_gui.monitor.roll import Roll
from nachklang_gui.monitor.scene import Scene


class Meters(QWidget):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        left, right, grid = QVBoxLayout(), QVBoxLayout(), QGridLayout(self)
        left.addWidget(PedalGauge(scene), 5)
        left.addWidget(Readout(scene), 2)
        right.addWidget(Legend(scene))
        right.addWidget(Roll(scene), 1)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(8)
        grid.addLayout(left, 0, 0)
        grid.addLayout(right, 0, 1)
        grid.addWidget(Keyboard(scene), 1, 0, 1, 2)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 9)
        grid.setRowStretch(0, 7)
        grid.setRowStretch(1, 2)

    def redraw(self) -> None:
        """Updating this widget would not reach them, since they are opaque."""
        for canvas in self.findChildren(Canvas):
            canvas.update()
