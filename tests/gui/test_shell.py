import subprocess

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractScrollArea,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QScrollBar,
    QWidget,
)

from benchmarks.context import NACHKLANG
from nachklang.system.settings import Settings, load_settings, save_changes
from nachklang_gui.shell.hub import Hub
from nachklang_gui.shell.requests import PAGE_NAMES
from nachklang_gui.widgets.job import Job
from tests.gui.driving import opened, until


def test_every_page_fits_a_laptop_and_has_named_controls_that_tab_reaches(qt):
    kinds = QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit
    with opened(Settings(), "help") as window:
        window.hub.warn("takes: the disk is full")
        for name in (*PAGE_NAMES, "help"):
            QTest.mouseClick(window.rail.pages[name], Qt.MouseButton.LeftButton)
            QTest.qWait(50)
            assert (window.width(), window.height()) == (1280, 680), name
            controls = [
                each
                for each in window.findChildren(QWidget)
                if isinstance(each, kinds)
                and each.isVisible()
                and each.isEnabled()
                and not isinstance(each, QScrollBar)
                and not isinstance(each.parent(), (*kinds, QAbstractScrollArea))
            ]
            unnamed = [
                e for e in controls if not e.accessibleName() and not (isinstance(e, QAbstractButton) and e.text())
            ]
            assert not unnamed, name
            reached = set()
            for _ in range(2 * len(controls) + 20):
                QTest.keyClick(QApplication.focusWidget() or window, Qt.Key.Key_Tab)
                reached.add(QApplication.focusWidget())
            missed = [
                e for e in controls if e not in reached and not (isinstance(e, QAbstractButton) and e.autoExclusive())
            ]
            assert not missed, name


def test_settings_are_saved_as_they_change_and_two_windows_keep_each_others(qt):
    first, second = Hub(load_settings()), Hub(load_settings())
    first.settings.theme = "light"
    second.settings.gains_db["USB"] = 3.0
    first.poll()
    second.poll()
    assert load_settings() == Settings(theme="light", gains_db={"USB": 3.0})


def test_settings_that_cannot_be_saved_are_named_in_the_banner(qt, home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("NACHKLANG_HOME", str(home / "file"))
    hub = Hub(Settings())
    hub.settings.theme = "light"
    hub.poll()
    assert "your settings are not being kept" in hub.problems["settings"].text


def test_only_a_new_user_gets_the_first_steps(home, samples):
    save_changes(Settings(theme="light"), Settings())
    assert not load_settings().introduced
    (home / "settings.json").write_bytes((samples / "settings-v1.json").read_bytes())
    assert load_settings().introduced


def test_a_job_hands_over_its_result_or_one_line_unless_it_is_cancelled(qt):
    outcomes = []
    jobs = [Job(work, outcomes.append, outcomes.append) for work in (lambda _: 1, lambda _: 2, lambda _: 1 / 0)]
    jobs[0].cancel()
    until(lambda: not any(job.running for job in jobs))
    assert len(outcomes) == 2
    assert 2 in outcomes
    assert any("ZeroDivisionError" in str(each) for each in outcomes)


def test_a_screenshot_is_exactly_the_window_with_no_display_or_sound(tmp_path, monkeypatch, home):
    monkeypatch.setenv("QT_SCALE_FACTOR", "2")
    flags = ["--page", "play", "--size", "800x480", "--screenshot", tmp_path / "play.png"]
    done = subprocess.run([*NACHKLANG, "app", *flags], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    picture = QImage(str(tmp_path / "play.png"))
    assert (picture.width(), picture.height()) == (1600, 960)
    assert load_settings().window_geometry is None


@pytest.mark.parametrize(("flags", "cause"), [([], "no display"), (["--size", "big"], "not a size")])
def test_without_a_display_the_application_says_so(refused, flags, cause):
    assert cause in refused("app", *flags)


def test_the_bare_command_opens_the_application_only_on_a_display(command, monkeypatch):
    assert "usage: nachklang" in command()[1]
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr("nachklang_cli.app.run", lambda args: print("opened"))
    assert command() == (0, "opened\n", "")
