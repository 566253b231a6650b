"""The thru window: its controls, and the table that they make."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QHBoxLayout, QSlider, QVBoxLayout, QWidget

from nachklang.live.scan import Devices, DeviceScan
from nachklang.midi.ports import CLIENT_NAME, VIRTUAL
from nachklang.music.keys import PITCHES
from nachklang.pianos.library import find_piano, piano_names
from nachklang.system.errors import NachklangError
from nachklang.system.settings import Settings, save_settings
from nachklang.transfer.session import ThruSession
from nachklang.transfer.table import Shaping, TransferTable, build_table
from nachklang.transfer.thru import Wiring
from nachklang_gui import theme
from nachklang_gui.controls import Picker, button, captioned, label, say, shortcut
from nachklang_gui.thru.views import FADE_S, KeyCurve, Traffic, VelocityKeyboard

_LARGEST_NUDGE = 40
_SCAN_EVERY_S = 5.0


class ThruWindow(QWidget):
    def __init__(
        self,
        session: ThruSession,
        settings: Settings,
        picks: dict[str, str],
        shaping: Shaping,
        same_device: bool = False,
    ) -> None:
        """`picks` has `target`, and may have `source`, `midi_in` and `midi_out`. No source evens the target."""
        super().__init__()
        self.session, self._settings, self._picks, self._shaping = session, settings, picks, shaping
        self._same_device, self._scan, self._devices = same_device, DeviceScan(audio=False), Devices()
        self.traffic, self.trouble, self._struck_at = Traffic(nudges=dict(shaping.nudges)), "", 0.0
        self._pianos = {name: find_piano(name) for field in ("source", "target") if (name := picks.get(field))}
        theme.apply_theme(settings.theme)
        self._build()
        self._offer()
        self._rebuild()
        self.setWindowTitle("Nachklang: thru")
        self.resize(1240, 600)
        self.setFocus()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(60)
        self._scan_at = 0.0

    def _build(self) -> None:
        names = {"midi_in": "MIDI input", "source": "Played on", "target": "Heard on", "midi_out": "MIDI output"}
        self.pickers = {field: Picker(name) for field, name in (names | {"match": "Overall level"}).items()}
        self.bypass = button("Bypass", self._rebuild, "B", "Pass everything on unchanged", toggle=True)
        self.keyboard, self._curve = VelocityKeyboard(self.traffic), KeyCurve(self.traffic)
        self.keyboard.picked.connect(self._look_at)
        self.status, self._count, self._nudged = label(stretchy=True), label(), label()
        ports, shape, nudge, views, foot = (QHBoxLayout() for _ in range(5))
        for field, picker in self.pickers.items():
            picker.picked.connect(partial(self._pick, field))
            (shape if field == "match" else ports).addLayout(captioned(picker), 1)
        for field, name, span, scale, unit in (
            ("strength", "Strength", (0, 100), 100, " %"),
            ("dynamic_range", "Dynamic range", (25, 200), 100, " %"),
            ("shift_db", "Shift", (-24, 24), 1, " dB"),
        ):
            shape.addSpacing(12)
            shape.addLayout(self._slider(field, name, span, scale, unit), 1)
        shape.addSpacing(12)
        shape.addWidget(self.bypass, 0, Qt.AlignmentFlag.AlignBottom)
        nudge.addWidget(button("Softer", partial(self._nudge, -1), "Down", "Nudge this key softer"))
        nudge.addWidget(self._nudged, 1, Qt.AlignmentFlag.AlignCenter)
        nudge.addWidget(button("Louder", partial(self._nudge, 1), "Up", "Nudge this key louder"))
        shortcut(self, "Left", lambda: self._look_at(self.traffic.pitch - 1))
        shortcut(self, "Right", lambda: self._look_at(self.traffic.pitch + 1))
        shortcut(self, "F5", self._scan.start)
        shortcut(self, "Ctrl+Q", self.close)
        side, column = QVBoxLayout(), QVBoxLayout(self)
        side.addWidget(self._curve, 1)
        side.addLayout(nudge)
        views.addWidget(self.keyboard, 3)
        views.addLayout(side, 1)
        foot.addWidget(self.status, 1)
        foot.addWidget(self._count)
        column.setSpacing(10)
        for row in (ports, shape, views, foot):
            column.addLayout(row, row is views)

    def _slider(self, field: str, name: str, span: tuple[int, int], scale: int, unit: str) -> QVBoxLayout:
        slider, caption, column = QSlider(Qt.Orientation.Horizontal), label(), QVBoxLayout()
        value = round(getattr(self._shaping, field) * scale)
        slider.setAccessibleName(name)
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        slider.setRange(min(span[0], value), max(span[1], value))
        slider.setValue(value)
        caption.setText(f"{name}: {value}{unit}")
        slider.valueChanged.connect(lambda moved: caption.setText(f"{name}: {moved}{unit}"))
        slider.valueChanged.connect(lambda moved: self._reshape(**{field: moved / scale}))
        column.addWidget(caption)
        column.addWidget(slider)
        return column

    def _offer(self) -> None:
        pianos = [(name, name) for name in piano_names()]
        for field, ports in (("midi_in", self._devices.midi_inputs), ("midi_out", self._devices.midi_outputs)):
            picked = self._picks.get(field)
            others = [(name, name) for name in ports if not name.startswith(CLIENT_NAME)]
            self.pickers[field].offer([*others, ("A virtual port", VIRTUAL)], picked, picked or "Choose…")
        self.pickers["source"].offer([*pianos, ("The same piano: even it out", None)], self._picks.get("source"))
        self.pickers["target"].offer(pianos, self._picks["target"])
        matches = [("Relative: fit the piano", "relative"), ("Absolute: as measured", "absolute")]
        self.pickers["match"].offer(matches, self._shaping.match)

    def _pick(self, field: str, value: str | None) -> None:
        if field == "match":
            self._reshape(match=value)
            return
        if field in ("source", "target") and value and not self._try(lambda: self._load(value)):
            self._offer()
            return
        self._picks = {name: picked for name, picked in (self._picks | {field: value}).items() if picked}
        if field == "target":
            self.traffic.nudges = self._settings.nudges_for(self._pianos[self._picks["target"]].name)
        if field in ("source", "target"):
            self._rebuild()
        elif "midi_in" in self._picks and "midi_out" in self._picks:
            self.session.connect(Wiring(self._picks["midi_in"], self._picks["midi_out"], self._same_device))

    def _load(self, name: str) -> None:
        self._pianos[name] = find_piano(name)

    def _try(self, act: Callable[[], None]) -> bool:
        try:
            act()
            self.trouble = ""
        except NachklangError as error:
            self.trouble = str(error)
        return not self.trouble

    def _reshape(self, **changes: object) -> None:
        self._shaping = replace(self._shaping, **changes)  # type: ignore[arg-type]
        self._rebuild()

    def _rebuild(self) -> None:
        source, target = self._pianos.get(self._picks.get("source", "")), self._pianos[self._picks["target"]]
        shaping = replace(self._shaping, nudges=self.traffic.nudges)
        self.traffic.table = TransferTable() if self.bypass.isChecked() else build_table(source, target, shaping)
        self.session.use(self.traffic.table)
        self._look_at(self.traffic.pitch)

    def _look_at(self, pitch: int) -> None:
        if pitch in PITCHES:
            self.traffic.pitch = pitch
            self._nudged.setText(f"Nudge: {self.traffic.nudges.get(pitch, 0):+}")
            self.keyboard.update()
            self._curve.update()

    def _nudge(self, steps: int) -> None:
        nudges, pitch = self.traffic.nudges, self.traffic.pitch
        nudges[pitch] = min(max(nudges.get(pitch, 0) + steps, -_LARGEST_NUDGE), _LARGEST_NUDGE)
        self._settings.nudges.setdefault(self._pianos[self._picks["target"]].name, {})[str(pitch)] = nudges[pitch]
        self._try(partial(save_settings, self._settings, thru=True))
        self._rebuild()

    def refresh(self) -> None:
        session, now = self.session, time.monotonic()
        if strikes := session.poll():
            self.traffic.strikes.update((strike.pitch, (strike, now)) for strike in strikes)
            self._struck_at = now
            self._look_at(strikes[-1].pitch)
        elif now - self._struck_at < FADE_S + 0.1:
            self.keyboard.update()
        # Once connected, the list is read only on request.
        if now >= self._scan_at and session.state != "starting":
            self._scan_at = math.inf if session.state == "connected" else now + _SCAN_EVERY_S
            self._scan.start()
        if devices := self._scan.result():
            self._devices = devices
            if session.wiring and session.state == "connected":
                self._picks |= {"midi_in": session.wiring.midi_in, "midi_out": session.wiring.midi_out}
            self._offer()
        say(
            self.status,
            self.trouble or session.status,
            warning=bool(self.trouble) or session.state in ("lost", "failed"),
        )
        self._count.setText(
            f"Notes: {session.note_count}    Compressed at the piano's limits: {session.compressed_count}"
        )

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self._scan.close()
        self.session.close()
        self._settings.thru = self._picks
        self._try(partial(save_settings, self._settings, thru=True))
