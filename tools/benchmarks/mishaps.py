"""What students do to a piece, done to a good performance, and whether the alignment then accounts for it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from nachklang import Note
from nachklang.music.take import Take, in_order
from nachklang.score.following.fitting import Fit
from nachklang.score.score import Hand, ScoreNote

Trial = tuple[list[Note], Callable[[Fit], bool]]
"""The notes as they are now played, and the judge of what is made of them."""


@dataclass(frozen=True)
class Scene:
    """A take as it was, and four of its bars to spoil."""

    fit: Fit
    first: int
    """An index into its visits."""
    rng: np.random.Generator

    @property
    def bar(self) -> int:
        return self.fit.alignment.visits[self.first].bar

    def start_s(self, bars_on: int) -> float:
        return min(note.onset_s for note, _ in self.struck(range(bars_on, bars_on + 2)))

    def struck(self, bars: range | None = None, hand: Hand | None = None) -> list[tuple[Note, ScoreNote]]:
        """Return the right notes, in all bars or those so far on from the first."""
        return [
            (self.fit.take.notes[place.played], written)
            for place in self.fit.alignment.places
            if place.played is not None and not place.wrong and (bars is None or place.visit - self.first in bars)
            if hand in (None, (written := self.fit.score.notes[place.written]).hand)
        ]

    def notes(self, bars: range | None = None, hand: Hand | None = None, later_s: float = 0.0) -> list[Note]:
        return [
            replace(note, onset_s=note.onset_s + later_s, release_s=note.onset_s + later_s + 0.1)
            for note, _ in self.struck(bars, hand)
        ]

    def before(self, bars_on: int = 0) -> range:
        return range(-self.first, bars_on)

    def after(self, bars_on: int) -> range:
        return range(bars_on, len(self.fit.alignment.visits))


def as_take(notes: Iterable[Note]) -> Take:
    ordered = in_order(notes)
    return Take(source="", duration_s=ordered[-1].onset_s + 1, notes=ordered, pedal=(), measured=True)


def _counts(fit: Fit) -> tuple[int, int, int]:
    places = fit.alignment.places
    return sum(place.wrong for place in places), sum(place.played is None for place in places), len(fit.alignment.extra)


def _straight(fit: Fit) -> bool:
    return len(fit.alignment.passages) == 1 and not fit.alignment.lost


def _moved(scene: Scene, bars: range | None, hand: Hand, key: Callable[[ScoreNote], int]) -> list[Note]:
    keys = {note: key(written) for note, written in scene.struck(bars, hand)}
    return [replace(note, pitch=keys.get(note, note.pitch)) for note, _ in scene.struck()]


def _skipping(count: int) -> Callable[[Scene], Trial]:
    def skip(scene: Scene) -> Trial:
        notes = scene.notes(scene.before()) + scene.notes(
            scene.after(count), later_s=scene.start_s(0) - scene.start_s(count)
        )
        return (
            notes,
            lambda fit: (
                [
                    abs(s.first_bar - scene.bar) <= 1 and abs(s.last_bar - scene.bar - count + 1) <= 1
                    for s in fit.alignment.skips
                ]
                == [True]
            ),
        )

    return skip


def _going_back(scene: Scene) -> Trial:
    notes = scene.notes(scene.before(2)) + scene.notes(
        scene.after(0), later_s=scene.start_s(2) - scene.start_s(0) + 1.0
    )
    return (
        notes,
        lambda fit: [passage.begins for passage in fit.alignment.passages] == ["start", "back"] and not _counts(fit)[2],
    )


def _stopping(scene: Scene) -> Trial:
    at_s = (scene.start_s(0) + scene.start_s(1)) / 2
    notes = [replace(note, onset_s=note.onset_s + 4 * (note.onset_s > at_s)) for note in scene.notes()]
    return notes, lambda fit: _straight(fit) and not _counts(fit)[2]


def _dropping_a_hand(scene: Scene) -> Trial:
    gone = set(scene.notes(range(4), "left"))
    return [
        note for note in scene.notes() if note not in gone
    ], lambda fit: _straight(fit) and _counts(fit)[1] >= len(gone)


def _one_hand(hand: Hand) -> Callable[[Scene], Trial]:
    def alone(scene: Scene) -> Trial:
        return scene.notes(
            None, hand
        ), lambda fit: [each.hand for each in fit.alignment.passages] == [hand] and not _counts(fit)[2]

    return alone


def _nonsense(scene: Scene) -> Trial:
    keys = [note.pitch for note in scene.notes()]
    made_up = [replace(note, pitch=int(scene.rng.choice(keys))) for note in scene.notes(range(4))]
    notes = scene.notes(scene.before()) + made_up + scene.notes(scene.after(4))
    return (
        notes,
        lambda fit: len(fit.alignment.passages) == 1 and 2 <= sum(visit.lost for visit in fit.alignment.visits) <= 5,
    )


def _wrong_octave(scene: Scene) -> Trial:
    notes = _moved(scene, range(4), "right", lambda written: written.pitch + 12)
    return (
        notes,
        lambda fit: (
            _straight(fit) and {(each.hand, each.steps) for each in fit.alignment.misreadings} == {("right", 7)}
        ),
    )


def _wrong_clef(scene: Scene) -> Trial:
    notes = _moved(scene, None, "left", lambda written: written.spelling.moved(-2) if written.spelling else 0)
    count = len(scene.struck(None, "left"))
    return (
        notes,
        lambda fit: (
            _straight(fit)
            and sum(len(each.places) for each in fit.alignment.misreadings if each.steps == -2) > 0.8 * count
        ),
    )


def _wrong_note_a_bar(scene: Scene) -> Trial:
    bars = (scene.notes(range(bar, bar + 1)) for bar in range(-scene.first, len(scene.fit.alignment.visits)))
    wrong = {notes[scene.rng.integers(len(notes))] for notes in bars if notes}
    notes = [
        replace(note, pitch=note.pitch + int(scene.rng.choice([-1, 1]))) if note in wrong else note
        for note in scene.notes()
    ]
    return notes, lambda fit: _straight(fit) and 0.9 * len(wrong) <= _counts(fit)[0] <= len(wrong)


def _extra_notes(scene: Scene) -> Trial:
    extra = [
        replace(note, pitch=note.pitch + 1, onset_s=note.onset_s + 0.01) for note in scene.notes(None, "right")[::2]
    ]
    return scene.notes() + extra, lambda fit: _straight(fit) and sum(_counts(fit)[::2]) >= 0.9 * len(extra)


def _two_bars(scene: Scene) -> Trial:
    notes = scene.notes(range(2))
    index = scene.rng.integers(len(notes))
    notes[index] = replace(notes[index], pitch=notes[index].pitch + 1)
    return notes, lambda fit: _straight(fit) and _counts(fit)[::2] == (1, 0) and not fit.remarks


def _transposed(scene: Scene) -> Trial:
    semitones = int(scene.rng.choice([-12, -5, -2, -1, 1, 3, 7]))
    return [
        replace(note, pitch=note.pitch + semitones) for note in scene.notes()
    ], lambda fit: fit.semitones == semitones


MISHAPS: dict[str, Callable[[Scene], Trial]] = {
    "one bar skipped": _skipping(1),
    "two bars skipped": _skipping(2),
    "four bars skipped": _skipping(4),
    "going back two bars": _going_back,
    "a stop": _stopping,
    "a hand dropping out": _dropping_a_hand,
    "the right hand alone": _one_hand("right"),
    "the left hand alone": _one_hand("left"),
    "four bars of nonsense": _nonsense,
    "four bars in the wrong octave": _wrong_octave,
    "a hand in the wrong clef": _wrong_clef,
    "a wrong note in every bar": _wrong_note_a_bar,
    "many extra notes": _extra_notes,
    "two bars alone, with a wrong note": _two_bars,
    "a transposed keyboard": _transposed,
}
