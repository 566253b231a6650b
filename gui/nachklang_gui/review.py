"""The review in a window. It shows the very page that `review -o` writes, and lets the user pick its files."""

import os
import secrets
import tempfile
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QTimer, QUrl
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWebEngineCore import QWebEngineDownloadRequest, QWebEngineSettings
from PyQt6.QtWebEngineWidgets import QWebEngineView
from PyQt6.QtWidgets import QFileDialog, QHBoxLayout, QProgressBar, QVBoxLayout, QWidget

from nachklang.audio.suffixes import AUDIO_SUFFIXES
from nachklang.hearing.opening import AnalysisOptions
from nachklang.review.page.assembly import review_page
from nachklang.review.preparing import Request, analysis_s, prepare_review
from nachklang.score.reading.files import SCORE_SUFFIXES
from nachklang.system.errors import NachklangError, describe
from nachklang.system.quiet import quiet_stderr
from nachklang.system.storage import write_atomically
from nachklang_gui import app, controls, theme

_TAKE_SUFFIXES = (*AUDIO_SUFFIXES, ".mid", ".midi", ".json")
_CHOICES = {
    "take": ("Take", "Ctrl+O", _TAKE_SUFFIXES),
    "score": ("Score", "Ctrl+Shift+O", SCORE_SUFFIXES),
    "against": ("Teacher", "Ctrl+T", _TAKE_SUFFIXES),
}
_NO_TAKE = Path()


class _Job:
    """One review, made on another thread. It stops at its next report of progress once it is cancelled."""

    def __init__(self, request: Request, options: AnalysisOptions) -> None:
        self._request, self._options = request, replace(options, progress=self._advance)
        self.done_s, self.total_s, self.cancelled = 0.0, 0.0, False

    def _advance(self, seconds: float) -> None:
        if self.cancelled:
            raise CancelledError
        self.done_s += seconds

    def __call__(self) -> bytes:
        self.total_s = analysis_s(self._request)
        return review_page(prepare_review(self._request, self._options), self._options.channel)


class ReviewWindow(QWidget):
    def __init__(self, request: Request, options: AnalysisOptions) -> None:
        super().__init__()
        self._request, self._options = request, options
        self._thread, self._folder = ThreadPoolExecutor(1), tempfile.TemporaryDirectory(prefix="nachklang-")
        self._work: tuple[_Job, Future[bytes]] | None = None
        self._page = b""
        self.setWindowTitle("Nachklang: review")
        self.resize(1280, 900)

        self._pickers = {
            name: controls.button("", lambda name=name: self._choose(name), key, f"Choose the {title.lower()}")  # type: ignore[misc]
            for name, (title, key, _) in _CHOICES.items()
        }
        self._clear = controls.button(
            "Clear", lambda: self.change(score=None, against=None), tip="Compare with nothing"
        )
        self._save = controls.button("Save page…", self._save_page, "Ctrl+S", "Save one file that opens in any browser")
        self.status = controls.label(stretchy=True)
        self._progress = QProgressBar()
        self._progress.setTextVisible(False)
        self._progress.setFixedHeight(6)
        self.view = QWebEngineView()
        self._set_up_view()

        bar, column = QHBoxLayout(), QVBoxLayout(self)
        bar.setContentsMargins(12, 10, 12, 4)
        for control in (*self._pickers.values(), self._clear):
            bar.addWidget(control)
        bar.addWidget(self.status, 1)
        bar.addWidget(self._save)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(bar)
        column.addWidget(self._progress)
        column.addWidget(self.view, 1)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._watch)
        self._timer.start(60)
        self.change()

    def _set_up_view(self) -> None:
        page = self.view.page()
        profile = page.profile() if page else None
        settings = self.view.settings()
        assert page and profile and settings
        page.setBackgroundColor(theme.current().ground)
        settings.setAttribute(QWebEngineSettings.WebAttribute.PlaybackRequiresUserGesture, False)
        profile.downloadRequested.connect(self._download)

    def change(self, **files: Path | None) -> None:
        """Replace some of the request's files, and review again."""
        self._request = replace(self._request, **files)  # type: ignore[arg-type]
        for name, button in self._pickers.items():
            path, title = getattr(self._request, name), _CHOICES[name][0]
            shown = f"{title}: {path.name[:30]}" if path and path != _NO_TAKE else f"{title}…"
            button.setText(shown.replace("&", "&&"))
        self._clear.setEnabled(bool(self._request.score or self._request.against))
        self._save.setEnabled(bool(self._page))
        self._cancel()
        if self._request.take == _NO_TAKE:
            controls.say(self.status, "Choose a take, and then the score or your teacher's take.")
            return
        controls.say(self.status, "Listening…")
        job = _Job(self._request, self._options)
        self._work = job, self._thread.submit(job)
        self._progress.show()

    def _cancel(self) -> None:
        if self._work:
            self._work[0].cancelled = True
            self._work[1].cancel()
        self._work = None
        self._progress.hide()

    def _choose(self, name: str) -> None:
        title, _, suffixes = _CHOICES[name]
        near = getattr(self._request, name) or self._request.take
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)
        chosen, _ = QFileDialog.getOpenFileName(self, title, str(near.parent), f"{title} ({patterns});;All files (*)")
        if chosen:
            # A recording and a sensor's log belong to one take.
            self.change(**{name: Path(chosen)}, **({"sound": None, "sensor": None} if name == "take" else {}))

    def _watch(self) -> None:
        if not self._work:
            return
        job, future = self._work
        self._progress.setRange(0, round(job.total_s) if job.done_s < job.total_s - 1 else 0)
        self._progress.setValue(round(job.done_s))
        if not future.done():
            return
        self._cancel()
        path = Path(self._folder.name, "review.html")
        try:
            self._page = future.result()
            write_atomically(path, self._page)
        except Exception as error:
            controls.say(self.status, describe(error), warning=True)
            return
        controls.say(self.status, "")
        self._save.setEnabled(True)
        address: QUrl = QUrl.fromLocalFile(str(path))
        # With the same address, only the fragment would be looked at again.
        address.setQuery(secrets.token_hex(4))
        address.setFragment(theme.current().name)
        self.view.load(address)
        self.view.setFocus()

    def _save_page(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Save page", str(self._request.take.with_suffix(".html")), "*.html")
        if name:
            try:
                write_atomically(Path(name), self._page)
                controls.say(self.status, f"Saved {name}")
            except NachklangError as error:
                controls.say(self.status, str(error), warning=True)

    def _download(self, download: QWebEngineDownloadRequest) -> None:
        name, _ = QFileDialog.getSaveFileName(
            self, "Export", str(self._request.take.parent / download.downloadFileName())
        )
        if name:
            download.setDownloadDirectory(str(Path(name).parent))
            download.setDownloadFileName(Path(name).name)
            download.accept()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._cancel()
        self._thread.shutdown()
        self.view.setUrl(QUrl("about:blank"))
        self._folder.cleanup()


def prepare_browser() -> None:
    """Call it before the first view is made. The page is all that this browser ever opens."""
    os.environ.setdefault("QTWEBENGINE_CHROMIUM_FLAGS", "--disable-background-networking")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        # Chromium refuses to start its sandbox as root.
        os.environ.setdefault("QTWEBENGINE_DISABLE_SANDBOX", "1")


def show_review(request: Request, options: AnalysisOptions, theme_name: str) -> None:
    prepare_browser()
    theme.apply_theme(theme_name)
    # Chromium writes a great deal about graphics and sound drivers.
    with quiet_stderr():
        app.run(ReviewWindow(request, options), lambda: False)
