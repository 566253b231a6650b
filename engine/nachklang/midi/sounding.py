"""What has been sent to a piano and not yet taken back."""

from collections import Counter
from collections.abc import Sequence

from nachklang.midi.messages import CONTROL, NOTE_OFF, NOTE_ON, SOFT, SOSTENUTO, SUSTAIN


class Sounding:
    def __init__(self) -> None:
        # Some instruments start a voice for each strike, and need a release for each.
        self._keys: Counter[tuple[int, int]] = Counter()
        self._pedals: set[tuple[int, int]] = set()

    def follow(self, message: Sequence[int]) -> None:
        if len(message) != 3:
            return
        kind, which = message[0] & 0xF0, (message[0] & 0x0F, message[1])
        if kind == NOTE_ON and message[2]:
            self._keys[which] = min(self._keys[which] + 1, 8)
        elif kind in (NOTE_ON, NOTE_OFF):
            self._keys[which] = max(self._keys[which] - 1, 0)
        elif kind == CONTROL and message[1] in (SUSTAIN, SOSTENUTO, SOFT):
            (self._pedals.add if message[2] else self._pedals.discard)(which)

    def releases(self) -> list[tuple[int, int, int]]:
        """Return the messages that end it all."""
        keys = [(NOTE_OFF | channel, pitch, 64) for channel, pitch in self._keys.elements()]
        return keys + [(CONTROL | channel, pedal, 0) for channel, pedal in sorted(self._pedals)]
