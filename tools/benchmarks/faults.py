"""The application on a JACK server, while its inputs come and go, and while its analyser is starved."""

import itertools
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing

import psutil

from benchmarks.context import Context, report
from benchmarks.servers import PLAYER_DEVICE, jack_player, jack_server, running, x_server
from nachklang.live.protocol import Setup
from nachklang.live.remembered import Begun
from nachklang.live.session import LiveSession
from nachklang.midi.messages import NOTE_ON
from nachklang.midi.ports import Port
from nachklang.music.keys import PITCHES
from nachklang.system.settings import Settings
from nachklang_gui import app
from nachklang_gui.shell.banner import Banner, Toast
from nachklang_gui.shell.hub import Hub
from nachklang_gui.shell.window import MainWindow

_PATIENCE_S = 30
_STARVED_S = 30
_PITCHES = itertools.cycle(PITCHES)


def _seconds_until(condition: Callable[[], object]) -> float:
    started = time.monotonic()
    while not condition():
        if time.monotonic() - started > _PATIENCE_S:
            raise SystemExit("the window never got there")
        app.application().processEvents()
        time.sleep(0.005)
    return time.monotonic() - started


def _wait(seconds: float) -> None:
    end = time.monotonic() + seconds
    _seconds_until(lambda: time.monotonic() > end)


def _backlog_s(session: LiveSession, keys: Port) -> float:
    """Return how long the analyser takes to reach the moment of a MIDI note."""
    pitch, since_s = next(_PITCHES), session.time_s

    def reached() -> bool:
        onsets_s = [note.onset_s for note in session.measured.notes if note.pitch == pitch and note.onset_s > since_s]
        if not onsets_s:
            keys.send((NOTE_ON, pitch, 64))  # JACK loses the MIDI of a cycle that it misses
        return bool(onsets_s) and session.time_s >= onsets_s[0]

    return _seconds_until(reached)


def _starve(session: LiveSession, keys: Port, network: psutil.Process) -> None:
    """The analyser's thread gets a low priority, among twice as many busy programs as there are cores."""
    with ExitStack() as stack:
        for _ in range(2 * (os.cpu_count() or 1)):
            stack.enter_context(running([sys.executable, "-c", "while True: pass"]))
        network.nice(15)
        for half in ("first", "second"):
            end, backlogs_s = time.monotonic() + _STARVED_S / 2, []
            while time.monotonic() < end:
                backlogs_s.append(_backlog_s(session, keys))
            report(f"starved for {_STARVED_S} s: furthest behind in the {half} half", max(backlogs_s), "s")
    report("drop-outs counted", session.dropouts, least=1)
    _wait(1)
    report("behind, a second after the load has ended", _backlog_s(session, keys), "s")


def run(context: Context) -> None:
    with jack_server() as server, x_server(), ExitStack() as stack:
        app.application()
        player = stack.enter_context(ExitStack())
        player.enter_context(jack_player(context.grand[0]))
        keys, others = Port("virtual:keys", "output"), set(psutil.Process().children())
        session = stack.enter_context(closing(LiveSession(Setup(source=PLAYER_DEVICE, midi_in=":keys"))))
        window = MainWindow(Hub(Settings(), Begun(session)))
        stack.callback(window.close)
        window.show()
        _seconds_until(lambda: session.time_s > 4)

        def shown_after_s(text: str) -> float:
            shown: tuple[Banner, Toast] = window.banner, window.toast
            return _seconds_until(lambda: any(text in each.text.text() for each in shown if each.isVisible()))

        started = time.monotonic()
        keys.close()
        report("MIDI port gone: said after", time.monotonic() - started + shown_after_s("has gone"), "s", most=1)
        keys = stack.enter_context(closing(Port("virtual:keys", "output")))
        report("MIDI port back: connected after", shown_after_s("is back"), "s")
        _starve(session, keys, max(set(psutil.Process().children()) - others, key=lambda each: each.memory_info().rss))
        started = time.monotonic()
        player.close()
        report("audio source gone: said after", time.monotonic() - started + shown_after_s("gone"), "s", most=1)
        player.enter_context(jack_player(context.grand[0]))
        report("audio source back: listening after", _seconds_until(lambda: session.state == "listening"), "s")
        _wait(1)
        server.terminate()
        report("server stopped: said after", _seconds_until(window.banner.isVisible), "s", most=1)
