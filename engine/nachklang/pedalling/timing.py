"""Whether the pedal went down before, with or after the notes (Liang, section 1.3.2)."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import Literal

from nachklang.music.note import Note
from nachklang.pedalling.presses import Press

Timing = Literal["anticipatory", "rhythmic", "legato"]

_TOGETHER_S = 0.07
_SPREAD_S = 0.02
_QUICK_CHANGE_S = 0.4
_LIFT_LAG_S = 0.2
"""In a legato change the pedal comes up at most this long after the new chord."""
_RINGING_S = 0.15
"""A damper takes about this long to stop its string, and until then the pedal can still catch the note."""


def timings(presses: Sequence[Press], notes: Sequence[Note]) -> list[Timing]:
    """Both are in order of time."""
    onsets_s = [note.onset_s for note in notes]
    releases_s = [math.inf if note.release_s is None else note.release_s for note in notes]
    held_until_s = [-math.inf, *accumulate(releases_s, max)]
    found: list[Timing] = []
    lift_s = -math.inf
    for press in presses:
        earlier, later = (bisect_left(onsets_s, press.start_s + side * _TOGETHER_S) for side in (-1, 1))
        # In quick notes some key is always struck with the pedal, so legato is known by what the pedal catches:
        # the chord at which it has just come up, or a bass note.
        changed = press.start_s - lift_s < _QUICK_CHANGE_S
        first = bisect_left(onsets_s, lift_s - _LIFT_LAG_S if changed else press.start_s - _QUICK_CHANGE_S)
        last = max(earlier, bisect_left(onsets_s, min(lift_s + _SPREAD_S, press.start_s - _SPREAD_S)))
        caught = [notes[place].pitch for place in range(first, last) if releases_s[place] > press.start_s]
        together = [note.pitch for note in notes[earlier:later]]
        if together and not (caught and (changed or min(caught) < min(together))):
            found.append("rhythmic")
        elif caught or held_until_s[earlier] > press.start_s - _RINGING_S:
            found.append("legato")
        else:
            found.append("anticipatory")
        lift_s = press.end_s
    return found
