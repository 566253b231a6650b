"""Which faults are beyond doubt: all of those in MIDI, and in a recording those that a microphone does not make."""

from collections.abc import Sequence

from nachklang.music.take import Take
from nachklang.score.following.alignment import Alignment, Place
from nachklang.score.score import Score


class Certainty:
    def __init__(self, score: Score, take: Take, alignment: Alignment) -> None:
        self.take = take

    @staticmethod
    def is_clear(take: Take, note: int) -> bool:
        return take.measured

    def is_struck(self, place: Place) -> bool:
        return place.played is not None

    def is_faulty(self, place: Place) -> bool:
        return self.take.measured

    def is_extra(self, note: int) -> bool:
        return self.take.measured

    def is_playing(self, notes: Sequence[int]) -> bool:
        return True
