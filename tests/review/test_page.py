import os
import shutil
import subprocess
import sys

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from nachklang import save_take
from nachklang.hearing.opening import AnalysisOptions
from nachklang.review.page.assembly import review_page
from nachklang.review.preparing import Request, prepare_review
from tests.review.examples import BAR_S, played, study
from tests.support import wait_for

TITLE = "</script><img src=x onerror=alert(1)> & $data"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    score = study(folder, TITLE.replace("&", "&amp;").replace("<", "&lt;"))
    save_take(played(score, "blurred-pedal"), folder / "<b>take.json")
    save_take(played(score), folder / "teacher.json")
    return folder


@pytest.fixture(scope="module")
def browser(folder):
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("chromium and its driver are not installed")
    paths = {"take": "<b>take.json", "score": "study.musicxml", "against": "teacher.json"}
    review = prepare_review(
        Request(**{name: folder / path for name, path in paths.items()}), AnalysisOptions()
    )
    (folder / "page.html").write_bytes(review_page(review))
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync disable-audio-output window-size=1200,1600"
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, Service(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def page(browser, folder):
    browser.get((folder / "page.html").as_uri())
    yield browser
    assert browser.get_log("browser") == []


def value(page, expression):
    return page.execute_script(f"return {expression}")


def click(page, selector):
    page.find_element("css selector", selector).click()


def test_names_stay_text_and_nothing_is_fetched(page):
    assert page.find_element("css selector", "h1").text == TITLE
    assert "<b>take.json" in page.find_element("css selector", "header p").text
    assert value(page, "document.querySelectorAll('img, b').length") == 0
    assert value(page, "performance.getEntriesByType('resource').filter(e => !e.name.startsWith('blob:')).length") == 0


def test_note_heads_are_coloured_by_loudness(page):
    fills = "[...document.querySelectorAll('.notehead')].map(head => head.style.fill)"
    wait_for(lambda: all(value(page, fills)))
    assert len(value(page, fills)) == 79
    assert len(set(value(page, fills))) > 5


@pytest.mark.parametrize("who", ["student", "teacher"])
def test_a_finding_plays_its_bar_and_stops(page, who):
    click(page, f".finding [data-play={who}]")
    assert value(page, "[player.who, player.playing]") == [who, True]
    wait_for(lambda: not value(page, "player.playing"))
    assert value(page, "player.time") == pytest.approx(1 + 4 * BAR_S, abs=0.1)
    assert value(page, "player.audio.played.start(player.audio.played.length - 1)") == pytest.approx(8, abs=0.2)


def test_a_loop_turns_round_and_zoom_widens_the_roll(page):
    page.execute_script("player.mark([5, 5.4], true)")
    click(page, "#play")
    wait_for(lambda: value(page, "player.time") > 5.1)
    wait_for(lambda: value(page, "player.time") < 5.0)
    assert value(page, "player.playing")
    width = value(page, "roll.box.scrollWidth")
    click(page, "#in")
    assert value(page, "roll.box.scrollWidth") > 1.3 * width


_WINDOW = """
import sys
from pathlib import Path
from nachklang_gui import app, review

review.prepare_browser()
app.application()
folder, seen = Path(sys.argv[1]), []
window = review.ReviewWindow(review.Request(take=folder / "missing.wav"), review.AnalysisOptions())

def finished():
    if "missing.wav" in window.status.text():
        window.change(take=folder / "<b>take.json", against=folder / "teacher.json")
    window.view.page().runJavaScript(
        "typeof player === 'object' && player.audio.duration && document.querySelector('.finding h3').textContent",
        lambda text: text and seen.append(text),
    )
    return bool(seen)

app.run(window, finished)
print(seen[0])
"""


def test_the_window_outlasts_a_missing_file_and_shows_the_same_page(folder):
    flags = "--disable-gpu --disable-background-networking --disable-audio-output"
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QTWEBENGINE_CHROMIUM_FLAGS": flags}
    shown = subprocess.run([sys.executable, "-c", _WINDOW, folder], env=environment, capture_output=True, timeout=180)
    assert (shown.returncode, shown.stdout.strip()) == (0, b"Pedal held across a change of harmony"), shown.stderr
