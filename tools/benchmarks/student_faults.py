"""Put one of a student's plain faults into a MIDI take. The rules share nothing with the findings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nachklang.music.note import Note
from nachklang.music.take import Take, in_order
from nachklang.score.following.matching import align
from nachklang.score.score import Score

TOPICS = {
    "a wrong note": "notes",
    "a hand dropping out": "notes",
    "skipped bars": "notes",
    "a stop": "timing",
    "four rushed bars": "timing",
    "a heavy left hand": "balance",
    "a pedal left down": "pedal",
}
_MARGIN_BARS = 2
_STOP_S = (2.0, 3.0)
_RUSH = 1.5
_HEAVY_STEPS = 15
"""How far the left hand ends up over the right."""


@dataclass(frozen=True)
class Spoilt:
    take: Take
    bars: range
    """Indices into the score's."""


class Spoiler:
    """Each fault goes to a place drawn at random, whatever the music does there."""

    def __init__(self, score: Score, take: Take, rng: np.random.Generator) -> None:
        self._take, self._rng = take, rng
        alignment = align(score, take.notes)
        self._visits = alignment.visits
        struck = [place for place in alignment.places if place.played is not None and not place.wrong]
        self._visit = {place.played: place.visit for place in struck}
        self._written = {place.played: score.notes[place.written] for place in struck}

    def spoilt(self, fault: str) -> Spoilt:
        lengths = {"a wrong note": 1, "a stop": 1, "a hand dropping out": 2, "skipped bars": 2}
        spoilers = (self._wrong, self._drop, self._skip, self._stop, self._rush, self._heavy, self._pedal)
        length = lengths.get(fault, 4)
        while True:
            first = int(self._rng.integers(_MARGIN_BARS, len(self._visits) - _MARGIN_BARS - length + 1))
            bars = [visit.bar for visit in self._visits[first - 1 : first + length + 1]]
            notes = [
                note for note, visit in self._visit.items() if note is not None and first <= visit < first + length
            ]
            if bars == list(range(bars[0], bars[0] + len(bars))) and len({self._written[n].hand for n in notes}) == 2:
                break
        following = [note for note, visit in self._visit.items() if note is not None and visit == first + length]
        start_s = min(self._take.notes[note].onset_s for note in notes)
        end_s = min(
            (self._take.notes[note].onset_s for note in following), default=self._visits[first + length].start_s
        )
        take = dict(zip(TOPICS, spoilers, strict=True))[fault](notes, start_s - 0.001, end_s - 0.001)
        return Spoilt(take, range(bars[1], bars[-1]))

    def _changed(self, changes: dict[int, Note | None]) -> Take:
        notes = (changes.get(index, note) for index, note in enumerate(self._take.notes))
        return replace(self._take, notes=in_order(filter(None, notes)))

    def _wrong(self, notes: list[int], _start_s: float, _end_s: float) -> Take:
        """Any note but a grace note, a semitone or a tone off, onto a key that its chord does not have."""
        while True:
            index = int(self._rng.choice([note for note in notes if not self._written[note].grace]))
            note = self._take.notes[index]
            pitch = note.pitch + int(self._rng.choice([-2, -1, 1, 2]))
            if not any(each.pitch == pitch and abs(each.onset_s - note.onset_s) < 0.1 for each in self._take.notes):
                return self._changed({index: replace(note, pitch=pitch)})

    def _drop(self, notes: list[int], _start_s: float, _end_s: float) -> Take:
        hand = self._rng.choice(["left", "right"])
        return self._changed({note: None for note in notes if self._written[note].hand == hand})

    def _skip(self, _notes: list[int], start_s: float, end_s: float) -> Take:
        take = self._changed({n: None for n, note in enumerate(self._take.notes) if start_s <= note.onset_s < end_s})
        return _warped(take, lambda time_s: time_s - np.clip(time_s - start_s, 0, end_s - start_s))

    def _stop(self, notes: list[int], _start_s: float, _end_s: float) -> Take:
        onset_q = self._written[int(self._rng.choice(notes))].onset_q
        at_s = min(self._take.notes[note].onset_s for note in notes if self._written[note].onset_q == onset_q) - 0.001
        wait_s = self._rng.uniform(*_STOP_S)
        return _warped(self._take, lambda time_s: time_s + wait_s * (time_s > at_s))

    def _rush(self, _notes: list[int], start_s: float, end_s: float) -> Take:
        return _warped(
            self._take, lambda time_s: time_s - np.clip(time_s - start_s, 0, end_s - start_s) * (1 - 1 / _RUSH)
        )

    def _heavy(self, notes: list[int], _start_s: float, _end_s: float) -> Take:
        signs = {note: 1 if self._written[note].hand == "left" else -1 for note in notes}
        left, right = (np.mean([self._take.notes[n].velocity for n in notes if signs[n] == side]) for side in (1, -1))
        steps = (right - left + _HEAVY_STEPS) / 2
        velocities = {n: int(np.clip(self._take.notes[n].velocity + sign * steps, 1, 127)) for n, sign in signs.items()}
        return self._changed({n: replace(self._take.notes[n], velocity=velocity) for n, velocity in velocities.items()})

    def _pedal(self, _notes: list[int], start_s: float, end_s: float) -> Take:
        points = self._take.pedal
        then = next((depth for time_s, depth in reversed(points) if time_s <= end_s), 0.0)
        others = [point for point in points if not start_s <= point[0] <= end_s]
        return replace(self._take, pedal=tuple(sorted([*others, (start_s, 1.0), (end_s, then)])))


def _warped(take: Take, moved: Callable[[float], float]) -> Take:
    notes = (
        replace(note, onset_s=float(moved(note.onset_s)), release_s=float(moved(note.release_s or take.duration_s)))
        for note in take.notes
    )
    pedal = {float(moved(time_s)): depth for time_s, depth in take.pedal}
    return replace(take, notes=in_order(notes), pedal=tuple(pedal.items()), duration_s=float(moved(take.duration_s)))
