import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
from mir_eval.util import match_events

from benchmarks.servers import running, wait_for_jack_port


def note_f1(truth, estimate, shift_s=0.0):
    """Both are pairs of onset and pitch. The estimate is `shift_s` late."""
    truth, estimate = np.array(truth).reshape(-1, 2), np.array(estimate).reshape(-1, 2)
    hits = sum(
        len(match_events(truth[truth[:, 1] == pitch, 0], estimate[estimate[:, 1] == pitch, 0] - shift_s, 0.05))
        for pitch in np.unique(truth[:, 1])
    )
    return 2 * hits / (len(truth) + len(estimate))


def strikes(take):
    return [(note.onset_s, note.pitch) for note in take.notes]


def wait_for(condition, step=lambda: None, patience_s=60):
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        step()
        time.sleep(0.01)


def smf(*tracks, kind=1, division="01e0"):
    """A MIDI file from its tracks in hex."""
    bodies = [bytes.fromhex(track + "00ff2f00") for track in tracks]
    header = b"MThd" + bytes.fromhex(f"00000006 {kind:04x} {len(tracks):04x} {division}")
    return header + b"".join(b"MTrk" + len(body).to_bytes(4) + body for body in bodies)


_MIDI_PEER = """
import sys
from nachklang.midi.client import JACK, Client
keys = Client(JACK, "output", sys.argv[1] + "-out")
keys.open_virtual("keys")
sound = Client(JACK, "input", sys.argv[1] + "-in")
sound.listen(lambda message: print(bytes(message).hex(), flush=True), everything=True)
sound.open_virtual("sound")
for line in sys.stdin:
    keys.send(bytes.fromhex(line))
sound.stop_listening()
keys.close(), sound.close()
"""


class MidiPeer:
    """An instrument on JACK, with the ports NAME-out:keys and NAME-in:sound. Messages are in hex."""

    def __init__(self, process):
        self._process, self.received = process, []
        threading.Thread(target=lambda: self.received.extend(map(str.strip, process.stdout)), daemon=True).start()

    def send(self, *messages):
        print(*messages, sep="\n", file=self._process.stdin, flush=True)

    def kill(self):
        self._process.kill()

    def unplug(self):
        self._process.stdin.close()
        self._process.wait()


@contextmanager
def midi_peer(name):
    with running([sys.executable, "-c", _MIDI_PEER, name], piped=True, shell=True) as process:
        wait_for_jack_port(f"{name}-in:sound")
        yield MidiPeer(process)
