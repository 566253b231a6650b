"""A beam search for the player's way through the chords, a note at a time.

It is a hidden Markov model whose state is the chord. Each guess also carries its own tempo, and the keys that it
still waits for. Costs are in nats. One more guess, LOST, explains any note at a middling cost, and wins while
something else is being played.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from nachklang.score.chords import Floats, Ints, Tables

LOST = -1
EXTRA, STRUCK, LATE, LEAP = range(4)
"""What a note was to a guess: no written note, one of its chord, one of a chord before, or a fresh start."""

GUESS = np.dtype(
    [
        ("chord", np.int64),
        ("seen_s", np.float64),  # the chord's written time; when LOST, that of the chord before
        ("cost", np.float64),
        ("doubt", np.float64),
        ("entered_s", np.float64),
        ("played_s", np.float64),  # with written_s, a fading sum: their ratio is the tempo
        ("written_s", np.float64),
        ("owed_s", np.float64),
        ("due", np.int64, 2),  # keys of this chord that have not come yet
        ("owed", np.int64, 2),  # the same of the chords just left, since owed_s
        ("parent", np.int64),
        ("kind", np.int64),
        ("jump", np.int64),
    ],
    align=True,
)
Guesses = NDArray[np.void]

_EXTRA_COST = 5.0
_ORNAMENT_COST = 1.5
_MISS_COST = 1.4
_LATE_COST = 1.0
_LOST_COST = 3.3
_LOSING_COST = 20.0
_FINDING_COST = 9.0
_FIRST_NOTE_COST = 2.0
_LEAP_COST = 32.0
_LEAP_AFTER_PAUSE_COST = 12.0
_DOUBT_COST, _DOUBT_FADES, _FAR_S = 0.15, 0.997, 8.0
"""For each note after a far leap. Over many bars, a passage's twin can fit better by chance than a leap costs."""
_JUMP_COST = 0.5
_BEAM_COST = 45.0
_OWED_FOR_S = 0.35
_TEMPO_MEMORY_S = 1.2
_NOTES_AHEAD = 5
_MOST_SCANNED = 4000
_OFFLINE_WIDTH = 96


@njit(cache=True)
def _has(keys: Ints, pitch: int) -> bool:
    return bool(keys[pitch >> 6] >> (pitch & 63) & 1)


@njit(cache=True)
def _count(keys: Ints) -> int:
    count = 0
    for word in keys:
        while word:
            word &= word - 1
            count += 1
    return count


@njit(cache=True)
def _spread_cost(after_s: float) -> float:
    """The notes of a chord come within some 30 ms, unless it is rolled."""
    return 0.9 * math.log1p((after_s / 0.06) ** 2)


@njit(cache=True)
def _timing_cost(waited_s: float, expected_s: float, sure: float) -> float:
    error = math.log((max(waited_s, 0.0) + 0.06) / (expected_s + 0.06))
    return min(1.5 * math.log1p((error / (0.9 - 0.6 * sure)) ** 2), 4.0 if error > 0 else 6.0) + 0.5 * (1 - sure)


@njit(cache=True)
def tempo_of(guess: np.void) -> float:
    """Return the seconds that are played for each written second."""
    return float((guess["played_s"] + 0.02) / (guess["written_s"] + 0.02))


@njit(cache=True)
def _claim(found: Guesses, count: int, slots: Ints, chord: int, cost: float) -> tuple[int, int]:
    """Return where to write a guess, or -1 if the chord has a better one; and how many guesses there then are."""
    slot = slots[chord]
    if slot < 0 and count < len(found):
        slots[chord] = count
        return count, count + 1
    return (slot if slot >= 0 and cost < found[slot]["cost"] else -1), count


@njit(cache=True)
def _leap_cost(pause_s: float) -> float:
    return _LEAP_COST + (_LEAP_AFTER_PAUSE_COST - _LEAP_COST) * min(max(pause_s - 0.3, 0.0), 1.0)


@njit(cache=True)
def _place_cost(tables: Tables, from_s: float, chord: int) -> float:
    """Of two passages that are alike, a player more likely goes to the nearer, and back rather than on."""
    onward_s = tables.at_s[chord] - from_s
    distance = 0.3 * math.log1p(abs(onward_s) / 2) + (1.0 if onward_s > 0 and from_s > 0 else 0.0)
    return float(distance + tables.start_cost[chord])


@njit(cache=True)
def _advance(
    tables: Tables,
    guesses: Guesses,
    pitch: int,
    time_s: float,
    pause_s: float,
    coming: Ints,
    holders: Ints,
    middle: int,
    found: Guesses,
    slots: Ints,
    width: int,
) -> int:
    """Write the guesses after one more note into `found`, and return how many there are.

    A fresh start is tried at the `holders` of the key, from the `middle` one outwards, if nearly all the `coming`
    pitches follow there. `slots` is all -1 at first, and says where in `found` each chord's guess is, LOST's last.
    """
    count, word, bit = 0, pitch >> 6, 1 << (pitch & 63)
    for parent in range(len(guesses)):
        guess = guesses[parent]
        chord, waited_s = guess["chord"], time_s - guess["entered_s"]
        if chord == LOST or parent == 0:
            cost = guess["cost"] + _LOST_COST + (0.0 if chord == LOST else _LOSING_COST)
            slot, count = _claim(found, count, slots, LOST, cost)
            if slot >= 0:
                found[slot] = guess
                new = found[slot]
                new["chord"], new["cost"], new["parent"], new["kind"] = LOST, cost, parent, EXTRA
            if chord == LOST:
                continue

        kind, cost = EXTRA, _ORNAMENT_COST if _has(tables.decorations[chord], pitch) else _EXTRA_COST
        if _has(guess["due"], pitch):
            kind, cost = STRUCK, min(_spread_cost(waited_s), _EXTRA_COST - 0.5)
        elif _has(guess["owed"], pitch) and time_s - guess["owed_s"] < _OWED_FOR_S:
            kind, cost = LATE, _LATE_COST - _MISS_COST + _spread_cost(waited_s) + 0.8
        slot, count = _claim(found, count, slots, chord, guess["cost"] + cost)
        if slot >= 0:
            found[slot] = guess
            new = found[slot]
            new["cost"], new["parent"], new["kind"], new["jump"] = guess["cost"] + cost, parent, kind, -1
            new["due"][word] &= ~bit
            new["owed"][word] &= ~bit

        unplayed = 0 if tables.loose[chord] else _count(guess["due"])
        tempo = tempo_of(guess)
        sure = min(guess["played_s"] / 0.6, 1.0)
        for step in range(tables.steps_from[chord], tables.steps_from[chord + 1]):
            to, step_s, jump = tables.step_to[step], tables.step_s[step], tables.step_jump[step]
            if not _has(tables.keys[to], pitch):
                continue
            loose = tables.loose[chord] or tables.loose[to]
            cost = guess["cost"] + _MISS_COST * (unplayed + tables.step_skips[step])
            cost += _timing_cost(waited_s, step_s * tempo, 0.0 if loose else sure) + (_JUMP_COST if jump >= 0 else 0.0)
            slot, count = _claim(found, count, slots, to, cost)
            if slot < 0:
                continue
            found[slot] = guess
            new = found[slot]
            new["chord"], new["cost"], new["parent"], new["kind"], new["jump"] = to, cost, parent, STRUCK, jump
            new["seen_s"], new["entered_s"] = tables.at_s[to], time_s
            # A hesitation says little about the tempo to come.
            spent_s = min(max(waited_s, 0.0), (4 - 2 * sure) * (step_s * tempo + 0.05)) if sure else max(waited_s, 0.0)
            fading = math.exp(-spent_s / _TEMPO_MEMORY_S)
            new["played_s"] = guess["played_s"] * fading + spent_s
            new["written_s"] = guess["written_s"] * fading + step_s
            keeps = time_s - guess["owed_s"] < _OWED_FOR_S / 2
            new["owed_s"] = guess["owed_s"] if keeps else time_s
            for half in range(2):
                owed = guess["due"][half] | (guess["owed"][half] if keeps else 0)
                for between in range(chord + 1, to if jump < 0 else 0):
                    owed |= tables.keys[between, half]
                new["owed"][half], new["due"][half] = owed, tables.keys[to, half]
            new["due"][word] &= ~bit

    lost = 0
    while guesses[lost]["chord"] != LOST:
        lost += 1
    parent = lost if guesses[lost]["cost"] + _FINDING_COST < _leap_cost(pause_s) else 0
    origin = guesses[parent]
    found_cost = origin["cost"] + (_FINDING_COST if pause_s < math.inf else _FIRST_NOTE_COST)
    leap_cost = found_cost if parent == lost else _leap_cost(pause_s)
    starts = 0
    for turn in range(min(2 * len(holders), _MOST_SCANNED) + 3):
        # Outwards from where the player was, so that a long score costs no more than a short one; but the first too.
        index = 0 if turn == 0 else middle + (turn // 2 if turn % 2 else -(turn // 2))
        if not 0 <= index < len(holders):
            continue
        to, strangers = holders[index], 0
        for other in coming:
            strangers += not _has(tables.ahead[to], other)
        if strangers > 1:
            continue
        cost = leap_cost + _place_cost(tables, origin["seen_s"], to)
        slot, count = _claim(found, count, slots, to, cost)
        if slot >= 0:
            found[slot] = origin
            new = found[slot]
            new["chord"], new["cost"], new["parent"], new["kind"], new["jump"] = to, cost, parent, LEAP, -1
            new["seen_s"], new["entered_s"], new["owed_s"] = tables.at_s[to], time_s, -1e9
            new["doubt"] += _DOUBT_COST * (abs(tables.at_s[to] - origin["seen_s"]) > _FAR_S)
            new["played_s"] *= 0.1 * (parent != lost)
            new["written_s"] *= 0.1 * (parent != lost)
            for half in range(2):
                new["due"][half] = tables.keys[to, half]
            new["due"][word] &= ~bit
        starts += 1
        if starts > width:
            break
    return count


class Search:
    """`guesses` has the best first."""

    def __init__(self, tables: Tables, width: int) -> None:
        self._tables, self._width, self._last_s = tables, width, -math.inf
        self._found = np.zeros(min(len(tables.keys) + 1, 16 * width), GUESS)
        self._slots = np.full(len(tables.keys) + 1, -1)
        by_time = np.argsort(tables.at_s, kind="stable")
        self._holders = [by_time[tables.keys[by_time, pitch >> 6] >> (pitch & 63) & 1 == 1] for pitch in range(128)]
        self._holders_s = [tables.at_s[holders] for holders in self._holders]
        self.guesses = np.zeros(1, GUESS)
        self.guesses["chord"] = LOST

    def hear(self, pitch: int, onset_s: float, coming: Ints) -> None:
        """`coming` has the next few pitches, if they are known."""
        pause_s, self._last_s = onset_s - self._last_s, onset_s
        starts = coming, self._holders[pitch], int(self._holders_s[pitch].searchsorted(self.guesses["seen_s"][0]))
        room = self._found, self._slots, self._width
        found = self._found[: _advance(self._tables, self.guesses, pitch, onset_s, pause_s, *starts, *room)]
        self._slots[found["chord"]] = -1
        found["doubt"] *= _DOUBT_FADES
        costs = found["cost"] + found["doubt"]
        costs -= costs.min()
        order = costs.argsort(kind="stable")
        kept = (costs[order] < _BEAM_COST) & (np.arange(len(order)) < self._width) | (found["chord"][order] == LOST)
        self.guesses = found[order[kept]]
        self.guesses["cost"] = costs[order[kept]]


def best_way(tables: Tables, pitches: Ints, onsets_s: Floats) -> Ints:
    """Return a row for each note of a whole take: its chord or LOST, its kind, and the jump just taken or -1."""
    search, history = Search(tables, _OFFLINE_WIDTH), []
    for note, (pitch, onset_s) in enumerate(zip(pitches.tolist(), onsets_s.tolist(), strict=True)):
        search.hear(pitch, onset_s, pitches[note + 1 : note + 1 + _NOTES_AHEAD])
        history.append([search.guesses[name].astype(np.int32) for name in ("chord", "kind", "jump", "parent")])
    way, index = np.empty((len(pitches), 3), np.int64), 0
    for note in reversed(range(len(pitches))):
        *way[note], index = (column[index] for column in history[note])
    return way
