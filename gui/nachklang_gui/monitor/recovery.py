"""Offer the recordings that a crash interrupted."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox, QWidget

from nachklang.live.recording import Recovered
from nachklang.system.clock import clock_text


def offer_recovered(window: QWidget, recovered: Sequence[Recovered], play: Callable[[Path], object]) -> None:
    """The meters go on behind it."""
    latest = max(recovered, key=lambda each: each.sound.name).sound
    box = QMessageBox(window)
    box.setWindowTitle("Recording recovered")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("Nachklang stopped while it was recording. The sound, notes and pedal are saved:")
    box.setInformativeText("\n".join(f"{each.sound}  ({clock_text(each.duration_s)})" for each in recovered))
    box.addButton("Play it" if len(recovered) == 1 else "Play the last", QMessageBox.ButtonRole.AcceptRole)
    box.addButton("Not now", QMessageBox.ButtonRole.RejectRole)
    box.accepted.connect(lambda: play(latest))
    box.setModal(False)
    box.show()
