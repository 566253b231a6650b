"""A track on JACK: from the transport's start, loop SOUND.npy through the client "plugin", until the input ends.

For each period it prints, as JSON, the frame reached, whether the sound came back unchanged, and the MIDI that came.
"""

import json
import sys
import time

import jack
import numpy as np

sound = np.load(sys.argv[1])
player, recorder = jack.Client("player"), jack.Client("recorder")
audio_out, midi_out = player.outports.register("audio"), player.midi_outports.register("midi")
audio_in, midi_in = recorder.inports.register("audio"), recorder.midi_inports.register("midi")


def place(client):
    state, position = client.transport_query_struct()
    return position.frame if state == jack.ROLLING else None


def part(start, frames):
    return sound.take(range(start, start + frames), mode="wrap")


@player.set_process_callback
def play(frames):
    start = place(player)
    audio_out.get_array()[:] = 0 if start is None else part(start, frames)
    midi_out.clear_buffer()
    if start == 0:
        midi_out.write_midi_event(77, (0x93, 60, 64))


@recorder.set_process_callback
def record(frames):
    if (start := place(recorder)) is not None:
        unchanged = audio_in.get_array().tobytes() == part(start, frames).tobytes()
        messages = [(start + offset, *bytes(data)) for offset, data in midi_in.incoming_midi_events()]
        print(json.dumps([start + frames, unchanged, messages]), flush=True)


player.transport_frame = 0
with player, recorder:
    player.connect(audio_out, "plugin:audio_in_1")
    player.connect(audio_out, "plugin:audio_in_2")
    player.connect(midi_out, "plugin:in")
    player.connect("plugin:audio_out_2", audio_in)
    player.connect("plugin:out", midi_in)
    # A connection takes effect in a later period.
    time.sleep(0.3)
    player.transport_start()
    sys.stdin.read()
    player.transport_stop()
