from collections import Counter
from itertools import pairwise

import pytest
from PyQt6.QtCore import QRectF
from PyQt6.QtTest import QTest

from nachklang import Note, load_take, save_take
from nachklang.live.demo import DEMO_AUDIO
from nachklang.live.protocol import Setup
from nachklang.live.session import LiveSession
from nachklang.music.events import Events, Trail
from nachklang.system.settings import Settings, load_settings
from nachklang_gui import theme
from nachklang_gui.key_layout import key_shapes
from nachklang_gui.monitor.gauge import PedalGauge
from nachklang_gui.monitor.keyboard import Keyboard
from nachklang_gui.monitor.lanes import Lanes
from nachklang_gui.monitor.meters import Meters
from nachklang_gui.monitor.roll import Roll
from nachklang_gui.monitor.scene import Scene
from nachklang_gui.monitor.window import MonitorWindow
from tests.support import wait_for


@pytest.fixture
def window(qt, tmp_path):
    session = LiveSession(Setup(source=DEMO_AUDIO, audible=False))
    window = MonitorWindow(session, Settings(takes_folder=str(tmp_path)))
    window.show()
    QTest.qWaitForWindowActive(window)
    wait_for(lambda: window.scene.heard.notes, qt.processEvents)
    yield window
    window.close()


def test_keys_pause_record_and_switch_the_theme(qt, window):
    QTest.keyClick(window, "r")
    wait_for(
        lambda: window.session.recording and window.scene.time_s > window.session.recording.start_s + 1.2,
        qt.processEvents,
    )
    assert not window.sources.isEnabled()
    QTest.keyClick(window, " ")
    paused_s = window.scene.time_s
    QTest.qWait(300)
    assert window.scene.time_s == paused_s
    QTest.keyClick(window, "r")
    wait_for(lambda: "Saved" in window.notice.text(), qt.processEvents)
    assert load_take(window.session.saved[0]).notes
    QTest.keyClick(window, "t")
    window.close()
    assert load_settings().theme == "light"


def test_every_meter_is_redrawn_as_the_music_goes_on(qt, window, monkeypatch):
    drawn = Counter()
    for kind in (PedalGauge, Keyboard, Roll):
        monkeypatch.setattr(kind, "draw", lambda self, *_: drawn.update([type(self)]))
    wait_for(lambda: len(drawn) == 3 and min(drawn.values()) > 10, qt.processEvents, patience_s=15)


def test_a_bad_file_is_named_and_the_window_goes_on(qt, window, tmp_path):
    (tmp_path / "notes.txt").write_text("no sound")
    window.sources.changed.emit("source", tmp_path / "notes.txt")
    wait_for(lambda: "notes.txt: not an audio file" in window.scene.banner, qt.processEvents)
    window.sources.changed.emit("source", DEMO_AUDIO)
    wait_for(lambda: window.scene.heard.notes, qt.processEvents)
    assert window.scene.banner == ""


def test_a_take_is_followed_and_outlasts_an_unreadable_score(qt, window, clip_take, tmp_path):
    lanes = window.findChild(Lanes)
    assert not lanes.isVisible()
    save_take(clip_take, tmp_path / "teacher.json")
    window.follow(None, tmp_path / "teacher.json")
    wait_for(lambda: window.scene.following and window.scene.following.ready, qt.processEvents)
    following = window.scene.following
    window.sources.changed.emit("source", DEMO_AUDIO)
    wait_for(lambda: 3 < window.scene.time_s < 5 and window.scene.wanted()[0], qt.processEvents)
    assert following.place_q == pytest.approx(window.scene.time_s, abs=0.7)
    assert None not in window.scene.wanted()
    assert following.played
    assert lanes.isVisible()
    assert not window.grab().isNull()
    window.follow(tmp_path / "gone.mxl", None)
    wait_for(lambda: "gone.mxl: cannot read" in window.notice.text(), qt.processEvents)
    assert window.scene.following is following
    QTest.keySequence(window, "Ctrl+Shift+W")
    assert not lanes.isVisible()


def scene_with(sones, depth):
    scene = Scene(time_s=1.2)
    note = Note(pitch=62, onset_s=1, velocity=64, level_db=-30, loudness_sone=sones)
    scene.heard.add(Events(notes=[note], pedal=[(0.5, depth)]))
    return scene


@pytest.mark.parametrize("sones", [1, 9])
def test_a_key_is_lit_in_the_colour_of_its_loudness(qt, sones):
    keyboard = Keyboard(scene_with(sones, 0))
    keyboard.resize(1040, 200)
    x = round(key_shapes(QRectF(keyboard.rect()))[62].center().x())
    assert keyboard.grab().toImage().pixelColor(x, 190) == theme.current().loudness(sones)


def test_the_gauge_fills_with_the_depth(qt):
    def filled(depth):
        gauge = PedalGauge(scene_with(1, depth))
        gauge.resize(200, 500)
        image = gauge.grab().toImage()
        return sum(image.pixelColor(110, y) == theme.current().pedal for y in range(500))

    assert filled(0.5) / filled(1.0) == pytest.approx(0.5, abs=0.02)


def test_measured_notes_look_different_from_estimated_ones(qt):
    played = scene_with(3, 1).heard
    scenes = Scene(1.2, played, Trail()), Scene(1.2, Trail(), played), Scene(1.2, Trail(), Trail())
    estimated, measured, empty = (Meters(scene).grab().toImage() for scene in scenes)
    assert estimated != measured != empty


@pytest.mark.parametrize("look", [theme.DARK, theme.LIGHT])
def test_loudness_reads_without_hue(look):
    colours = [look.shade(step / 5) for step in range(6)]
    lightness = [0.2126 * c.redF() ** 2.2 + 0.7152 * c.greenF() ** 2.2 + 0.0722 * c.blueF() ** 2.2 for c in colours]
    assert all(brighter > 1.2 * darker for darker, brighter in pairwise(lightness[:: 1 if look is theme.DARK else -1]))
