"""One listener's test, of either kind: what has been answered, and what comes next."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from nachklang.calibration.ear import matching, rmlsp
from nachklang.music.keys import pitch_name
from nachklang.pianos.taguti import STANDARD_PITCH

Method = Literal["rmlsp", "matching"]
Tone = tuple[int, int]
"""A pitch and a velocity."""


class Reply(NamedTuple):
    reference_velocity: int
    pitch: int
    velocity: int
    louder: bool | None = None
    """Whether this velocity was louder than the reference. A match has None: it was equal."""


@dataclass(frozen=True)
class Question:
    reference_velocity: int
    standard: Tone
    variable: Tone
    """In a match, its velocity is only where the listener starts."""
    variable_first: bool = False


@dataclass
class ListeningTest:
    method: Method
    listener: str
    velocities: tuple[int, ...]
    pitches: tuple[int, ...]
    seed: str = field(default_factory=lambda: secrets.token_hex(4))
    replies: list[Reply] = field(default_factory=list)

    @property
    def reference_pitch(self) -> int:
        return rmlsp.REFERENCE_PITCH if self.method == "rmlsp" else STANDARD_PITCH

    @property
    def _rounds(self) -> int:
        return rmlsp.ROUNDS if self.method == "rmlsp" else 1

    @property
    def length(self) -> int:
        return len(self.velocities) * len(self.pitches) * self._rounds

    def place(self, number: int) -> tuple[int, int]:
        """Return the reference velocity and the pitch of a question, counted from 0."""
        row, column = divmod(number // self._rounds, len(self.pitches))
        return self.velocities[row], self.pitches[column]

    def question(self) -> Question | None:
        if len(self.replies) >= self.length:
            return None
        reference, pitch = self.place(len(self.replies))
        if self.method == "rmlsp":
            coming = rmlsp.next_round(
                self._answers(len(self.replies) // self._rounds), f"{self.seed}/{reference}/{pitch}"
            )
            return Question(
                reference, (self.reference_pitch, reference), (pitch, coming.velocity), coming.variable_first
            )
        standard = matching.standard_for(pitch)
        velocity = round(self.points().get((reference, standard), reference))
        return Question(reference, (standard, velocity), (pitch, velocity))

    def answer_louder(self, *, first: bool) -> None:
        """Say which of a round's two tones was the louder."""
        if question := self.question():
            self.replies.append(
                Reply(question.reference_velocity, *question.variable, first == question.variable_first)
            )

    def answer_equal(self, velocity: int) -> None:
        if question := self.question():
            self.replies.append(Reply(question.reference_velocity, question.variable[0], velocity))

    def undo(self) -> None:
        del self.replies[-1:]

    def points(self) -> dict[tuple[int, int], float]:
        """Return the velocity of equal loudness for each reference velocity and pitch that is finished."""
        if self.method == "matching":
            return {(reply.reference_velocity, reply.pitch): reply.velocity for reply in self.replies}
        finished = range(len(self.replies) // self._rounds)
        return {self.place(point * self._rounds): rmlsp.equal_velocity(self._answers(point)) for point in finished}

    def _answers(self, point: int) -> list[rmlsp.Answer]:
        replies = self.replies[point * self._rounds : (point + 1) * self._rounds]
        return [(reply.velocity, bool(reply.louder)) for reply in replies]


def new_test(
    method: Method, listener: str, velocities: Sequence[int] | None = None, pitches: Sequence[int] | None = None
) -> ListeningTest:
    """What is not given is as in the paper."""
    if method == "rmlsp":
        keys = [pitch for pitch in dict.fromkeys(pitches or rmlsp.DEFAULT_PITCHES) if pitch != rmlsp.REFERENCE_PITCH]
    else:
        keys = matching.in_matching_order(pitches or matching.DEFAULT_PITCHES)
    usual = rmlsp.DEFAULT_VELOCITIES if method == "rmlsp" else matching.DEFAULT_VELOCITIES
    return ListeningTest(method, listener, tuple(dict.fromkeys(velocities or usual)), tuple(keys))


def prompt(test: ListeningTest, question: Question) -> str:
    if test.method == "rmlsp":
        return "Which of the two notes is louder?"
    return f"Make B ({pitch_name(question.variable[0])}) as loud as A ({pitch_name(question.standard[0])})."
