import json
import sys
from contextlib import closing

import psutil
import pytest

from benchmarks.hosts import Vst3, backends
from benchmarks.servers import running
from tests.plugin.meter_readings import SEND_ALL, analysed, hanging, sent, until_a_key_is_down
from tests.support import wait_for

_HOST = """
import sys
from pathlib import Path
from benchmarks.hosts import Vst3
host = Vst3(Path(sys.argv[1]))
host.bounce(host.silence(0.1))
print("listening", flush=True)
sys.stdin.read()
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("mishap", ["kill", "suspend"])
def test_a_backend_that_dies_or_freezes_changes_no_sample_hangs_no_note_and_is_replaced(load, piano, mishap):
    host = load(SEND_ALL)
    host.idle_until(lambda: host.read("Listening"))
    messages = until_a_key_is_down(host, piano)
    [backend] = backends()
    getattr(backend, mishap)()

    def play():
        chord = piano[:, 48_000:][:, :2048]
        sound, heard = host.play(chord, paced=True)
        assert sound.tobytes() == chord.tobytes()
        messages.extend(heard)

    wait_for(lambda: not host.read("Listening"), play)
    play()
    assert hanging(messages) == []
    wait_for(lambda: host.read("Listening"), play)
    assert until_a_key_is_down(host, piano)
    assert not backend.is_running()


def test_a_bounce_waits_for_a_backend_that_is_still_starting(load, piano):
    assert backends() == []
    sound = piano[:, :48_000]
    assert sent(load(SEND_ALL).bounce(sound)) == analysed(sound[0])


def test_loading_and_unloading_a_hundred_times_leaves_nothing_behind(vst3):
    this, started = psutil.Process(), []
    for count in range(100):
        with closing(Vst3(vst3)) as host:
            host.play(host.silence(0.01))
            wait_for(backends)
            started += backends()
        assert backends() == []
        if count == 1:
            held = this.num_fds(), this.num_threads()
    assert len(started) == 100
    assert not any(backend.is_running() for backend in started)
    assert this.num_fds() <= held[0]
    assert this.num_threads() <= held[1]


def test_the_backend_has_no_address_and_ends_with_a_host_that_crashes(vst3):
    with running([sys.executable, "-c", _HOST, vst3], piped=True) as host:
        assert host.stdout.readline() == "listening\n"
        [backend] = backends(psutil.Process(host.pid))
        sockets = backend.net_connections("all")
        assert sockets
        assert not any(socket.laddr or socket.raddr for socket in sockets)
        host.kill()
        wait_for(lambda: has_ended(backend))


@pytest.mark.parametrize("script", [None, "echo Welcome to the studio; exec cat >/dev/null"])
def test_audio_goes_on_without_a_working_backend(load, install, piano, script):
    if script:
        install(script)
    host = load(SEND_ALL)
    host.plugin.non_realtime = True
    sound, messages = host.play(piano)
    assert (sound.tobytes(), messages, host.read("Listening")) == (piano.tobytes(), [], 0)
    if not script:
        install()
        host.idle_until(lambda: host.read("Listening"))


def test_a_plugin_of_another_protocol_is_told_what_to_upgrade(refused):
    assert "upgrade Nachklang" in refused("plugin", "serve", "--protocol", 2)


def test_registering_writes_what_the_first_plugin_reads(command, home, samples):
    assert command("plugin", "register")[0] == 0
    sample = json.loads((samples / "plugin-backend-v1.json").read_text())
    assert json.loads((home / "plugin-backend.json").read_text()) == sample | {"python": sys.executable}
