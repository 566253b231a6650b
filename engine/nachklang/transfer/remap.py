"""What the table does to one message. Files and live ports both come through here."""

from nachklang.midi.messages import CONTROL, DRUM_CHANNEL, NOTE_OFF, NOTE_ON, SUSTAIN, VELOCITY_PREFIX
from nachklang.transfer.table import TransferTable


def is_prefix(status: int, number: int) -> bool:
    return status & 0xF0 == CONTROL and number == VELOCITY_PREFIX and status & 0x0F != DRUM_CHANNEL


def prefix_wait_s(value: int) -> float:
    """How soon its note must follow for a CC88 to be a prefix.

    Some keyboards send a footswitch as CC88. Its press is 127, and often falls close to a note. Its release is 0,
    which as a prefix changes nothing.
    """
    return 0.003 if value == 127 else 0.03


def is_note(status: int) -> bool:
    """A prefix belongs to the next of these on its channel, if that comes soon enough."""
    return status & 0xF0 in (NOTE_ON, NOTE_OFF)


def is_strike(status: int, value: int) -> bool:
    return status & 0xF0 == NOTE_ON and value > 0 and status & 0x0F != DRUM_CHANNEL


def remap(table: TransferTable, status: int, number: int, value: int, prefix: int | None) -> tuple[int, int | None]:
    """Return the message's new value, and that of its CC88 prefix."""
    if is_strike(status, value):
        if prefix is None:
            return int(table.velocities[number, value]), None
        return table.fine_velocity(number, value, prefix)
    if status & 0xF0 == CONTROL and number == SUSTAIN and status & 0x0F != DRUM_CHANNEL:
        return int(table.pedal[value]), prefix
    return value, prefix
