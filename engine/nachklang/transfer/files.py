"""Transfer a MIDI file. Only the bytes of the values that change are touched."""

from dataclasses import dataclass

from nachklang.midi.smf import Event, MidiFile
from nachklang.transfer.remap import is_note, is_prefix, is_strike, remap
from nachklang.transfer.table import TransferTable


@dataclass
class Transferred:
    content: bytearray
    notes: int = 0
    changed: int = 0
    compressed: int = 0
    unplayable: int = 0
    """Notes on a key that is dead at every velocity. They are left as they were."""


def transfer_midi(midi: MidiFile, table: TransferTable) -> Transferred:
    result = Transferred(bytearray(midi.content))
    prefixes: dict[int, Event] = {}
    for event in midi.events:
        channel = event.status & 0x0F
        if is_prefix(event.status, event.number):
            prefixes[channel] = event
            continue
        prefix = prefixes.pop(channel, None) if is_note(event.status) else None
        value, fraction = remap(table, event.status, event.number, event.value, prefix.value if prefix else None)
        if is_strike(event.status, event.value) or value != event.value:
            result.content[event.value_at] = value
        if prefix and fraction is not None:
            result.content[prefix.value_at] = fraction
        if is_strike(event.status, event.value):
            result.notes += 1
            result.changed += value != event.value
            result.compressed += bool(table.compressed[event.number, event.value])
            result.unplayable += bool(table.dead[event.number, value])
    return result
