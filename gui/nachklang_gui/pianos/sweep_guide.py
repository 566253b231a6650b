"""Adding a piano by a sweep: one that plays MIDI in the room, or a plugin."""

import sys
from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from nachklang.audio.meter import InputLevel
from nachklang.calibration.sweep.live import remaining, set_aside
from nachklang.calibration.sweep.plan import duration_s, plan_sweep
from nachklang.calibration.sweep.session import LivePiano, Status, SweepSession
from nachklang.calibration.sweep.software import Instrument, installed_plugins
from nachklang.live.protocol import NO_INPUT
from nachklang.pianos.library import saved_path, sweep_folder
from nachklang_gui.pianos.guide import Guide, time_left
from nachklang_gui.pianos.sweep_map import SweepMap
from nachklang_gui.play.meters.input_meter import InputMeterView
from nachklang_gui.shell.hub import Hub
from nachklang_gui.widgets.controls import Picker, button, say
from nachklang_gui.widgets.device_pickers import MicrophonePicker, PortPicker
from nachklang_gui.widgets.files import ask_for_file

_HEADINGS = {
    "starting": "Getting ready…",
    "paused": "Paused",
    "measuring": "Working out the map…",
    "failed": "The sweep has stopped",
    "done": "The sweep is finished",
}
_BUTTONS = {"paused": "Resume", "failed": "Try again", "done": "Save again"}
_OTHER = ("Another file…", object())


class _SweepGuide(Guide):
    playing_text: str

    def __init__(self, hub: Hub, title: str, name: str | None) -> None:
        super().__init__(hub, title, name)
        self.session: SweepSession | None = None
        self.quick, self.steps, self.map, self._shown = False, plan_sweep(), SweepMap(), Status("done")
        self.length = Picker("How thorough")
        self.length.picked.connect(self.choose_length)

    def choose_length(self, quick: bool) -> None:
        self.stop()
        self.quick, self.steps = quick, plan_sweep(quick=quick)
        self.length.offer([("Every key", False), ("Every third key: quick", True)], quick)
        self.show_ready()

    def show_ready(self) -> None:
        self.heading.setText("Ready when you are")
        self.go.setText("Start")
        self.go.setEnabled(True)
        self.map.show_steps(self.steps, 0)
        self.show_progress(0)
        self.lock(False)

    def chosen_piano(self) -> LivePiano | Instrument | None:
        """Return None, having said why, if something is still to be chosen."""
        raise NotImplementedError

    def proceed(self) -> None:
        status = self.session.status if self.session else None
        if self.session and status and status.stage == "playing":
            self.session.pause()
        elif self.session and status and status.stage == "paused":
            self.session.resume()
        elif status and status.profile:
            self.save(status.profile, status.lines)
        elif piano := self.chosen_piano():
            self.stop()
            self.session = SweepSession(self.steps, piano, self.piano_name)
            say(self.status, "")

    def poll(self) -> None:
        if self.session:
            self.session.poll()
            if self.session.status is not self._shown:
                before, self._shown = self._shown, self.session.status
                self.show_status(self._shown, changed=before.stage != self._shown.stage)

    def show_status(self, status: Status, *, changed: bool) -> None:
        share, busy = status.played / len(self.steps), status.stage in ("starting", "playing", "measuring")
        self.heading.setText(_HEADINGS.get(status.stage) or self.playing_text)
        self.go.setText(_BUTTONS.get(status.stage, "Pause"))
        self.activity = f"{share:.0%}" if busy else ""
        self.lock(status.stage != "failed")
        if status.stage != "starting":
            self.map.show_steps(self.steps, status.played)
        left = time_left(status.left_s) if status.left_s is not None else ""
        self.show_progress(None if status.stage in ("starting", "measuring") else share, left)
        if changed and status.stage == "failed":
            self.complain(status.lines[0])
            if not self.isVisible():
                self.hub.warn(status.lines[0], action=("Show", lambda: self.hub.show("pianos")))
        elif changed and status.profile:
            self.save(status.profile, status.lines)

    def stop(self) -> None:
        if self.session:
            self.session.close()
        self.session, self.activity = None, ""


class LiveSweepGuide(_SweepGuide):
    playing_text = "Playing. Please keep the room quiet."

    def __init__(self, hub: Hub, unfinished: str | None = None) -> None:
        super().__init__(hub, "Measure a piano that plays MIDI", unfinished)
        settings, self._begun = hub.settings, unfinished
        source, channel = (None, None) if settings.input == NO_INPUT else (settings.input, settings.channel)
        self.port = PortPicker(hub, "MIDI output to the piano", "output", settings.thru.get("midi_out"))
        self.microphone, self._level = MicrophonePicker(hub, source, channel), InputMeterView()
        self.restart = button("Start from the beginning", self._restart)
        hints = (
            "Put the microphone where the player's ears are, and leave it and its gain alone until the end.",
            "For a digital piano, a cable from its line output does better than a microphone.",
            "The loudest notes come first, so that you see at once if the gain is too high.",
        )
        self.lay_out((self.port, self.microphone, self.length), hints, self.map, self._level, self.restart)
        self.choose_length(bool(unfinished and sweep_folder(saved_path(unfinished), quick=True).exists()))

    def _folder(self) -> Path:
        return sweep_folder(saved_path(self.piano_name), quick=self.quick)

    def show_ready(self) -> None:
        super().show_ready()
        left = remaining(self.steps, self._folder()) if self._begun == self.piano_name else self.steps
        played = len(self.steps) - len(left)
        self.map.show_steps(self.steps, played)
        self.show_progress(played / len(self.steps), time_left(duration_s(left)))
        self.go.setText("Resume" if played else "Start")
        self.restart.setVisible(played > 0)
        self._level.hide()
        say(self.status, "Nachklang plays each key from loud to soft, and listens. You can pause at any time.")

    def chosen_piano(self) -> LivePiano | None:
        if not self.port.value:
            self.complain("Choose the MIDI output that leads to the piano.")
            self.port.setFocus()
            return None
        if self._begun != self.piano_name and not self.name_is_free():
            return None
        self._begun, self.hub.settings.thru["midi_out"] = self.piano_name, self.port.value
        return LivePiano(self.port.value, *self.microphone.value, self._folder())

    @property
    def uses_microphone(self) -> bool:
        return bool(self.session and self.session.status.stage != "failed")

    def show_status(self, status: Status, *, changed: bool) -> None:
        self._level.show_level(InputLevel(status.level.peak_db) if status.level else InputLevel())
        self._level.setVisible(status.stage == "playing")
        self.restart.setVisible(status.stage in ("paused", "failed") and self._folder().exists())
        if status.level and status.level.warning == "clipping":
            self.complain("The microphone is overloaded. Pause, turn its gain down, and start from the beginning.")
        elif changed and status.stage == "playing":
            say(self.status, "It goes on while you use another page.")
        super().show_status(status, changed=changed)

    def _restart(self) -> None:
        self.stop()
        set_aside(self._folder())
        self.show_ready()
        self.go.setFocus()


class SoftwareGuide(_SweepGuide):
    playing_text = "Playing every note, in silence…"

    def __init__(self, hub: Hub, plugin: Path | None = None) -> None:
        super().__init__(hub, "Measure a software piano", None)
        self._plugin = plugin
        self._preset: Path | None = None
        self._inner: str | None = None
        self._inner_names: Sequence[str] = ()
        self.plugin, self.preset, self.inner = Picker("Plugin (VST3)"), Picker("Preset"), Picker("Instrument in it")
        self.plugin.picked.connect(self._pick_plugin)
        self.preset.picked.connect(self._pick_preset)
        self.inner.picked.connect(self._pick_inner)
        hints = (
            "The plugin is measured with the sound that it starts with.",
            "For another sound, save a .vstpreset file from your music program, and choose it as the preset.",
        )
        controls: tuple[QWidget, ...] = (self.plugin, self.inner, self.preset, self.length)
        self.lay_out(controls, hints, self.map)
        self._offer()
        self.choose_length(False)
        say(self.status, "Nachklang plays each key from loud to soft inside the plugin. You will hear nothing.")

    def _offer(self) -> None:
        plugins = [(path.stem, path) for path in installed_plugins()]
        self.plugin.offer([*plugins, _OTHER], self._plugin, self._plugin.stem if self._plugin else "Choose…")
        self.preset.offer([("None", None), _OTHER], self._preset, self._preset.stem if self._preset else None)
        self.inner.offer([(name, name) for name in self._inner_names], self._inner)
        if field := self.inner.parentWidget():
            field.setVisible(bool(self._inner_names))

    def _pick_plugin(self, path: Path | None) -> None:
        if path is _OTHER[1]:
            path = self._ask_for_plugin() or self._plugin
        self._plugin, self._inner, self._inner_names = path, None, ()
        self._offer()

    def _ask_for_plugin(self) -> Path | None:
        """On Linux a plugin is a folder. On Windows it may be, and then the file inside it is chosen."""
        if sys.platform != "linux":
            return ask_for_file(self, "Choose the plugin", Path.home(), "Plugins", (".vst3",))
        name = QFileDialog.getExistingDirectory(self, "Choose the plugin's .vst3 folder", str(Path.home()))
        return Path(name) if name else None

    def _pick_preset(self, path: Path | None) -> None:
        if path is _OTHER[1]:
            path = ask_for_file(self, "Choose a preset", Path.home(), "Presets", (".vstpreset",)) or self._preset
        self._preset = path
        self._offer()

    def _pick_inner(self, name: str) -> None:
        self._inner = name

    def chosen_piano(self) -> Instrument | None:
        if not self._plugin:
            self.complain("Choose the plugin.")
            self.plugin.setFocus()
            return None
        return Instrument(self._plugin, self._preset, self._inner) if self.name_is_free() else None

    def show_status(self, status: Status, *, changed: bool) -> None:
        if status.plugin_names:
            self._inner_names, self._inner = status.plugin_names, status.plugin_names[0]
            self._offer()
        super().show_status(status, changed=changed)
