import json
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

from benchmarks.hosts import LV2_URI, backends, lv2_preset
from benchmarks.servers import running, wait_for_jack_port
from tests.plugin.meter_readings import analysed, hanging, sent

pytestmark = pytest.mark.skipif(not shutil.which("jalv"), reason="jalv is not installed")
RATE = 48_000
CHANNEL = 1
"""Where the sample project sends what it hears."""


class Track:
    def __init__(self, process):
        self._periods, self.frame, self.messages = map(json.loads, process.stdout), 0, []

    def play_until(self, condition):
        while not condition():
            self.frame, unchanged, messages = next(self._periods)
            assert unchanged
            assert self.frame < 90 * RATE, "it never happened"
            self.messages += map(tuple, messages)

    def play_until_a_new_strike(self):
        count = len(sent(self.messages, CHANNEL)[0])
        self.play_until(lambda: len(sent(self.messages, CHANNEL)[0]) > count)


@contextmanager
def track(sound_path):
    with running(
        [sys.executable, Path(__file__).with_name("jack_track.py"), sound_path], piped=True, shell=True
    ) as peer:
        yield Track(peer)


def test_in_jalv_it_transfers_hears_and_outlives_its_backend(build, jack, piano, samples, tmp_path, monkeypatch):
    monkeypatch.setenv("LV2_PATH", f"{build.find('Nachklang.lv2').parent}:/usr/lib/lv2")
    (tmp_path / "state.ttl").write_text(lv2_preset((samples / "plugin-state-v1.json").read_bytes()))
    np.save(tmp_path / "sound.npy", piano[0])
    with running(["jalv", "-n", "plugin", "-l", tmp_path, LV2_URI]) as jalv:
        wait_for_jack_port("plugin:out")
        with track(tmp_path / "sound.npy") as live:
            live.play_until_a_new_strike()
            assert live.messages[0] == (77, 0x93, 60, 56)
            backends(psutil.Process(jalv.pid))[0].kill()
            live.play_until(lambda: not hanging(live.messages[1:]))
            live.play_until_a_new_strike()
            print("enabled = 0", file=jalv.stdin, flush=True)
            live.play_until(lambda: not hanging(live.messages[1:]))

        # A bounce begins with the transport, so its result can be compared exactly.
        print("freeWheeling = 1", "enabled = 1", sep="\n", file=jalv.stdin, flush=True)
        with track(tmp_path / "sound.npy") as bounce:
            bounce.play_until(lambda: bounce.frame >= 2 * RATE)
        assert sent([m for m in bounce.messages if m[0] < 2 * RATE], CHANNEL) == analysed(piano[0, : 2 * RATE])
        [backend] = backends(psutil.Process(jalv.pid))
    assert not backend.is_running()
