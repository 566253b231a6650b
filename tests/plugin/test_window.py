"""The plugin's side is played by the test here."""

import multiprocessing
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from nachklang.audio.feed import Feed
from nachklang.live.protocol import Setup
from nachklang.live.session import LiveSession
from nachklang.plugin_backend.protocol import PROTOCOL, Channel
from tests.plugin.meter_readings import analysed
from tests.support import wait_for


def test_a_session_hears_a_feed_and_ends_with_it(piano):
    theirs, ours = multiprocessing.Pipe(duplex=False)
    sound = piano[0, : 2 * 48_000]
    with closing(LiveSession(Setup(source="Track", feed=Feed("Track", 48_000, theirs)))) as session:
        session.wait_until_open()
        for end in range(9600, len(sound) + 1, 9600):
            ours.send_bytes(sound[end - 9600 : end].tobytes())
            wait_for(lambda end=end: session.time_s == pytest.approx(end / 48_000), session.poll)
        assert [(note.pitch, note.velocity) for note in session.heard.notes] == analysed(sound)[0]
        ours.send_bytes(b"")
        ours.send_bytes(sound[:960].tobytes())
        ours.close()
        wait_for(lambda: session.is_over, session.poll)
        assert (session.state, session.dropouts) == ("ended", 1)


def test_the_full_window_opens_once_and_closes_with_the_backend(piano, monkeypatch, home):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    command = [sys.executable, "-m", "nachklang_cli", "plugin", "serve", "--protocol", str(PROTOCOL)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as backend:
        channel = Channel(backend.stdout, backend.stdin)

        def answer(kind):
            while (fields := channel.receive()[0])["kind"] != kind:
                pass
            return fields

        channel.send("window", id=1, track="Piano")
        assert "no sound" in answer("notice")["text"]
        channel.send("open", id=1, stream=1, sample_rate=48_000, piano="")
        for _ in range(2):
            channel.send("window", id=1, track="Piano")
        assert "already open" in answer("notice")["text"]
        # More than the window can take, which must not hold up the answers.
        channel.send("audio", piano.T.tobytes(), id=1, gain_db=0)
        while answer("heard")["due"] <= piano.shape[1]:
            pass

        def family():
            return psutil.Process(backend.pid).children(recursive=True)

        wait_for(lambda: any(process.ppid() != backend.pid for process in family()))
        started = family()
        backend.kill()
    wait_for(lambda: all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in started))
    # The window saves its settings when it closes in good order.
    assert (home / "settings.json").exists()
