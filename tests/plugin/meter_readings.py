"""What the plugin sent, and what `Analyzer` says that it should have sent."""

from itertools import groupby

from benchmarks.hosts import state
from nachklang import Analyzer
from nachklang.midi.sounding import Sounding

SENDING = {"send_notes": 1, "send_pedal": 1}
SEND_ALL = state(parameters=SENDING)


def analysed(mono, rate=48_000, **options):
    """Give the strikes, the released pitches and the values of CC64."""
    analyzer, step = Analyzer(rate, **options), rate // 100
    updates = [analyzer.process(mono[start : start + step]) for start in range(0, len(mono), step)]
    values = [0, *(round(update.pedal_depth * 127) for update in updates)]
    return (
        [(note.pitch, note.velocity) for update in updates for note in update.notes],
        [note.pitch for update in updates for note in update.released],
        [value for value, _ in groupby(values)][1:],
    )


def sent(messages, channel=0):
    return (
        [(pitch, velocity) for _, status, pitch, velocity in messages if status == 0x90 | channel],
        [pitch for _, status, pitch, _ in messages if status == 0x80 | channel],
        [value for _, status, number, value in messages if (status, number) == (0xB0 | channel, 64)],
    )


def hanging(messages):
    sounding = Sounding()
    for message in messages:
        sounding.follow(message[1:])
    return sounding.releases()


def until_a_key_is_down(host, sound):
    """Play in real time, and give the messages so far."""
    messages = []
    for _, block in host.blocks(sound, paced=True):
        messages += block
        if any(status & 0xF0 == 0x90 for _, status, _, _ in block):
            return messages
    raise AssertionError("no note was heard")
