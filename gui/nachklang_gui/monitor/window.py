"""The live window: its controls, and what they do to the session."""

import copy
import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QByteArray, QProcess, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QFileDialog, QHBoxLayout, QMenu, QMessageBox, QPushButton, QVBoxLayout, QWidget

from nachklang.audio.suffixes import AUDIO_SUFFIXES
from nachklang.live.following import Following
from nachklang.live.level_check import CHECK_S, gain_after_check
from nachklang.live.scan import DeviceScan
from nachklang.live.session import HISTORY_S, LiveSession
from nachklang.pianos.library import find_piano
from nachklang.score.reading.files import MIDI_SUFFIXES, SCORE_SUFFIXES
from nachklang.system.clock import clock_text
from nachklang.system.errors import NachklangError
from nachklang.system.settings import Settings, save_settings
from nachklang_gui import theme
from nachklang_gui.monitor.input_meter import InputMeterView
from nachklang_gui.monitor.meters import Meters
from nachklang_gui.monitor.scene import Scene
from nachklang_gui.monitor.sources import SourcePickers
from nachklang_gui.widgets.controls import button, label, say, shortcut

_FRAME_MS = 20
_NOTICE_S = 8.0
_SCAN_AFTER_S = 1.0


class MonitorWindow(QWidget):
    def __init__(
        self, session: LiveSession, settings: Settings, piano: str | None = None, following: Following | None = None
    ) -> None:
        """`piano` is the name under which the session's profile was found."""
        super().__init__()
        self.session, self.settings, self._piano = session, settings, piano
        self.scene = Scene(roll_s=min(max(settings.roll_s, 4), HISTORY_S), following=following)
        self._next: Following | None = None
        """A score that is being read. The one before stays until it is known to be readable."""
        self._scan, self._shown_state = DeviceScan(audio=True), ""
        self._saved_count, self._notice_until = 0, 0.0
        self._check_from_s: float | None = None
        theme.apply_theme(settings.theme)
        self._build()
        self.setWindowTitle("Nachklang")
        self.setAcceptDrops(True)
        self.resize(1280, 800)
        self.restoreGeometry(QByteArray.fromBase64((settings.window_geometry or "").encode()))
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_FRAME_MS)
        self._scanned = False

    def _build(self) -> None:
        self.sources, self.meters, self._input = SourcePickers(), Meters(self.scene), InputMeterView()
        self.sources.changed.connect(self._change)
        self.pause = button("Pause", self._pause, "Space", toggle=True)
        self.record = button("● Record", self._record, "R", "Record a take: sound, notes and pedal", toggle=True)
        self.level_check = button("Level check", self._check_level, "L", "Learn the microphone's gain", toggle=True)
        self.notice, self.dropouts = label(stretchy=True), label()
        score = self._menu_button(
            "Score",
            ("Open a score…", "Ctrl+Shift+O", self._open_score),
            ("Compare with a take…", "Ctrl+T", self._open_reference),
            ("Review the last take", "Ctrl+R", self._review),
            ("Close the score", "Ctrl+Shift+W", lambda: self._show_following(None)),
        )
        more = self._menu_button(
            "More",
            ("Light or dark", "T", self._switch_theme),
            ("Full screen", "F11", lambda: self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)),
            ("Show more time", "-", lambda: self._zoom(4)),
            ("Show less time", "+", lambda: self._zoom(-4)),
            ("Adapt to this piano…", "Ctrl+A", lambda: _start_command("piano", "adapt")),
            ("Look for devices again", "F5", self._scan.start),
            ("Folder for takes…", "Ctrl+D", self._choose_folder),
            ("Keyboard shortcuts", "F1", self._list_shortcuts),
            ("Quit", "Ctrl+Q", self.close),
        )
        top, bottom, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.sources, 1)
        top.addSpacing(16)
        opener = button("Open…", self._open_file, "Ctrl+O", "Play a recording")
        for each in (opener, score, self.pause, self.record, self.level_check, more):
            top.addWidget(each, 0, Qt.AlignmentFlag.AlignBottom)
        bottom.addWidget(self._input)
        bottom.addWidget(self.notice, 1)
        bottom.addWidget(self.dropouts)
        column.addLayout(top)
        column.addWidget(self.meters, 1)
        column.addLayout(bottom)
        self.setFocus()

    def _menu_button(self, name: str, *items: tuple[str, str, Callable[[], object]]) -> QPushButton:
        made, menu = button(name, lambda: None), QMenu(self)
        made.setMenu(menu)
        for text, key, act in items:
            menu.addAction(f"{text}\t{key}", act)
            shortcut(self, key, act)
        return made

    def refresh(self) -> None:
        session, scene = self.session, self.scene
        session.poll()
        # The meters come first.
        if not self._scanned and (session.time_s > _SCAN_AFTER_S or session.is_over):
            self._scanned = True
            self._scan.start()
        if devices := self._scan.result():
            self.sources.devices, self._shown_state = devices, ""
        if session.state != self._shown_state:
            self._shown_state = session.state
            self.sources.show_state(session, self._piano)
        self._finish_level_check()
        before = self._showing()
        self._poll_following()
        if not self.pause.isChecked():
            scene.time_s, scene.heard = session.time_s, session.heard
            scene.measured = None if session.setup.midi_in is None else session.measured
        scene.banner = self._banner()
        if before != self._showing():
            self.meters.redraw()
        if self._input.level != session.level:
            self._input.level = session.level
            self._input.update()
        self._show_controls()
        self._show_notices()

    def _showing(self) -> object:
        scene, following = self.scene, self.scene.following
        place = following and (following.reference, following.ready, following.place_q)
        return scene.time_s, scene.banner, scene.heard.pedal_depth, place

    def follow(self, score: Path | None, against: Path | None) -> None:
        if self._next:
            self._next.close()
        self._next = Following(score, against)
        self._tell(f"Reading {(against or score or Path()).name}…")

    def _poll_following(self) -> None:
        if coming := self._next:
            coming.poll(self.session)
            if coming.trouble:
                self._tell(coming.trouble, warning=True)
                coming.close()
            elif coming.reference:
                self._show_following(coming)
                self._notice_until = 0.0
            self._next = None if coming.trouble or coming.reference else coming
        if (following := self.scene.following) and not self.pause.isChecked():
            following.poll(self.session)
            while following.notices:
                self._tell(following.notices.pop(0), warning=True)
            if following.trouble:
                self._tell(following.trouble, warning=True)
                self._show_following(None)

    def _show_following(self, following: Following | None) -> None:
        if self.scene.following:
            self.scene.following.close()
        self.scene.following = following
        self.meters.show_score()
        self.meters.redraw()

    def _banner(self) -> str:
        session = self.session
        if self._check_from_s is not None:
            left_s = math.ceil(self._check_from_s + CHECK_S - session.time_s)
            return f"Play something mezzo-forte, in the middle of the keyboard … {left_s}"
        return session.trouble or ("Starting…" if session.state == "starting" else "")

    def _show_controls(self) -> None:
        session, recording = self.session, self.session.recording
        over = session.is_over
        self.pause.setText("Play again" if over else "Resume" if self.pause.isChecked() else "Pause")
        self.record.setText(f"■ {clock_text(session.time_s - recording.start_s)}" if recording else "● Record")
        self.record.setChecked(session.wants_recording)
        self.record.setEnabled(not over)
        self.level_check.setChecked(self._check_from_s is not None)
        self.level_check.setEnabled(session.state == "listening" and not self.pause.isChecked())
        self.sources.setEnabled(not session.wants_recording)
        say(self.dropouts, f"Drop-outs: {session.dropouts}", warning=session.dropouts > 0)

    def _show_notices(self) -> None:
        session = self.session
        if len(session.saved) > self._saved_count:
            self._saved_count = len(session.saved)
            self._tell(f"Saved {session.saved[-1].with_suffix('')} (.wav, .mid, .json)")
        while session.notices:
            self._tell(session.notices.pop(0), warning=True)
        if time.monotonic() > self._notice_until:
            gain_db = session.setup.gain_db
            unchecked = "Dynamics are relative until you run the level check."
            say(self.notice, f"Gain {gain_db:+.1f} dB." if gain_db else "" if self._piano else unchecked)

    def _tell(self, text: str, *, warning: bool = False) -> None:
        say(self.notice, text, warning=warning)
        self._notice_until = time.monotonic() + _NOTICE_S

    def _change(self, field: str, value: Any) -> None:
        changes = {field: value}
        if field == "piano":
            try:
                changes["piano"], self._piano = find_piano(value) if value else None, value
            except NachklangError as error:
                self._tell(str(error), warning=True)
                self._shown_state = ""
                return
        if field == "source":
            changes |= {"channel": None, "gain_db": self.settings.gains_db.get(str(value), 0.0)}
        setup = replace(self.session.setup, **changes)
        if not isinstance(setup.source, Path):
            self.settings.input, self.settings.channel = setup.source, setup.channel
        if field in ("midi_in", "piano"):
            setattr(self.settings, field, value)
        self.pause.setChecked(False)
        self._check_from_s, self._shown_state = None, ""
        self.session.open(setup)

    def _pause(self) -> None:
        if self.session.is_over:
            self._change("channel", self.session.setup.channel)
            return
        self.session.pause(self.pause.isChecked())
        self.scene.heard, self.scene.measured = copy.deepcopy((self.scene.heard, self.scene.measured))

    def _record(self) -> None:
        self.session.record(self.settings.takes_path if self.record.isChecked() else None)

    def _check_level(self) -> None:
        self._check_from_s = self.session.time_s if self.level_check.isChecked() else None

    def _finish_level_check(self) -> None:
        session, from_s = self.session, self._check_from_s
        if from_s is None or (session.state == "listening" and session.time_s < from_s + CHECK_S):
            return
        self._check_from_s = None
        try:
            gain_db = gain_after_check([n for n in session.heard.notes if n.onset_s > from_s], session.setup.gain_db)
        except NachklangError as error:
            self._tell(str(error), warning=True)
            return
        session.set_gain(gain_db)
        if isinstance(session.setup.source, str):
            self.settings.gains_db[session.setup.source] = gain_db
        self._tell(f"Level check done: that playing now reads as mezzo-forte (gain {gain_db:+.1f} dB).")

    def _open_file(self) -> None:
        if path := self._ask_for("Play a recording", self.settings.takes_path, "Recordings", AUDIO_SUFFIXES):
            self.play(path)

    def play(self, recording: Path) -> None:
        self._change("source", recording)

    def _open_score(self) -> None:
        if path := self._ask_for("Open a score", Path(self.settings.scores_folder or ""), "Scores", SCORE_SUFFIXES):
            self.settings.scores_folder = str(path.parent)
            self.follow(path, None)

    def _open_reference(self) -> None:
        suffixes = (".json", *MIDI_SUFFIXES, *AUDIO_SUFFIXES)
        if path := self._ask_for("Compare with a take", self.settings.takes_path, "Takes", suffixes):
            self._compare_with(path)

    def _compare_with(self, take: Path) -> None:
        self.follow(self.scene.following.score_path if self.scene.following else None, take)

    def _review(self) -> None:
        following, setup = self.scene.following, self.session.setup
        arguments = [path.with_suffix(".wav").resolve() for path in self.session.saved[-1:]]
        options: dict[str, object] = {"piano": self._piano, "gain": setup.gain_db}
        if arguments and setup.midi_in:
            options["audio"], arguments = arguments[0], [arguments[0].with_suffix(".measured.json")]
        if following:
            options |= {"score": following.score_path, "against": following.against}
        _start_command("review", *arguments, *(f"--{name}={value}" for name, value in options.items() if value))
        self._tell("Opening the review…")

    def _ask_for(self, title: str, folder: Path, kind: str, suffixes: Sequence[str]) -> Path | None:
        kinds = f"{kind} ({' '.join(f'*{suffix}' for suffix in suffixes)});;All files (*)"
        name = QFileDialog.getOpenFileName(self, title, str(folder), kinds)[0]
        return Path(name) if name else None

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Folder for takes", str(self.settings.takes_path)):
            self.settings.takes_folder = name

    def _switch_theme(self) -> None:
        self.settings.theme = "light" if theme.current() is theme.DARK else "dark"
        theme.apply_theme(self.settings.theme)
        self.meters.redraw()
        self._input.update()

    def _zoom(self, step_s: int) -> None:
        self.scene.roll_s = self.settings.roll_s = round(min(max(self.scene.roll_s + step_s, 4), HISTORY_S))
        self.meters.redraw()

    def _list_shortcuts(self) -> None:
        lines = ["Pause or resume\tSpace", "Record\tR", "Level check\tL", "Open a recording\tCtrl+O"]
        lines += [item.text() for menu in self.findChildren(QMenu) for item in menu.actions()]
        rows = (line.replace("\t", "</td><td><b>") for line in lines)
        table = "".join(f"<tr><td>{row}</b></td></tr>" for row in rows)
        QMessageBox.about(self, "Keyboard shortcuts", f"<table cellpadding='4'>{table}</table>")

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if not event or not (path := _dropped_file(event)):
            return
        if path.suffix.lower() in SCORE_SUFFIXES:
            self.follow(path, None)
        elif path.suffix.lower() == ".json":
            self._compare_with(path)
        else:
            self.play(path)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self._scan.close()
        for following in filter(None, (self._next, self.scene.following)):
            following.close()
        self.session.close()
        self.settings.window_geometry = self.saveGeometry().toBase64().data().decode()
        try:
            save_settings(self.settings)
        except NachklangError as error:
            self.session.notices.append(str(error))


def _start_command(*arguments: object) -> None:
    """Another window gets a process of its own, so that its work never holds up the meters."""
    QProcess.startDetached(sys.executable, ["-P", "-m", "nachklang_cli", *map(str, arguments)])


def _dropped_file(event: QDropEvent) -> Path | None:
    data = event.mimeData()
    return next((Path(url.toLocalFile()) for url in (data.urls() if data else []) if url.isLocalFile()), None)
