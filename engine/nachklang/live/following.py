"""Follow a live session through a score. Reading and searching are done in another process, so that no frame waits."""

import math
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from nachklang.live.session import LiveSession
from nachklang.music.events import Trail
from nachklang.pianos.loudness.dynamics import dynamic_position
from nachklang.score.following.alignment import WrongPieceError
from nachklang.score.following.position import Position
from nachklang.score.following.reference import Reference, played_reference, written_reference
from nachklang.score.reading.files import read_score
from nachklang.score.reading.from_take import score_from_take
from nachklang.system.clock import clock_text
from nachklang.system.errors import NachklangError, describe
from nachklang.system.workers import Worker, do_without_scipy

CELLS_PER_BAR = 48
HEARD_LATE_S = 0.08
_LONGEST_BACKLOG = 200


@dataclass(frozen=True)
class _Strikes:
    strikes: list[tuple[float, int]]
    afresh: bool


@dataclass(frozen=True)
class _Found:
    position: Position | None


@dataclass(frozen=True)
class _Trouble:
    text: str
    fatal: bool


def _follow(owner: Connection, score_path: Path | None, against: Path | None) -> None:
    do_without_scipy()
    try:
        from nachklang.hearing.opening import AnalysisOptions, open_take  # only this process needs it

        score = read_score(score_path) if score_path else None
        take = open_take(against, AnalysisOptions()).take if against else None
        if against and take and not take.notes:
            raise NachklangError(f"{against}: the take has no notes")
        if against and take and not score:
            score = score_from_take(take, against.stem)
        assert score
        owner.send(written_reference(score))
        # The window shows the score while the search loads.
        from nachklang.score.following.follower import Follower
        from nachklang.score.following.matching import align

        if take and score_path:
            try:
                owner.send(played_reference(score, take, align(score, take.notes)))
            except WrongPieceError as error:
                owner.send(_Trouble(f"{against}, {score_path}: {error}; showing the score's marks", fatal=False))
        follower = Follower(score)
    except Exception as error:
        owner.send(_Trouble(describe(error), fatal=True))
        return
    follower.hear([(0.0, score.notes[0].pitch)])  # loads the compiled code
    follower.reset()
    owner.send(_Found(None))
    while True:
        news: _Strikes = owner.recv()
        if news.afresh:
            follower.reset()
        follower.hear(news.strikes)
        owner.send(_Found(follower.position))


class Following:
    """Give a score, a take to compare with, or both. Call `poll` after the session's, and read the attributes."""

    def __init__(self, score: Path | None, against: Path | None = None) -> None:
        self.score_path, self.against = score, against
        self.reference: Reference | None = None
        self.trouble: str | None = None
        """Why it has given up."""
        self.notices: list[str] = []
        self.ready = False
        self.place_q: float | None = None
        """Where the player is, or was last found."""
        self.played: dict[int, tuple[float | None, float]] = {}
        """The player's own loudness and pedal, by cell of the score."""
        self._position: Position | None = None
        self._trail: Trail | None = None
        self._sent: set[tuple[float, int]] = set()
        self._worker = Worker(_follow, score, against)

    @property
    def is_lost(self) -> bool:
        return self._position is None

    def wait_until_read(self) -> None:
        while not self.reference and not self.trouble:
            self._take_reports(0.05)

    def poll(self, session: LiveSession) -> None:
        self._take_reports(0.0)
        if not self.ready or not self.reference:
            return
        # What the piano itself reports is exact, and comes sooner.
        trail, late_s = (session.measured, 0.0) if session.measured.notes else (session.heard, HEARD_LATE_S)
        if afresh := trail is not self._trail:
            self._trail, self._sent, self._position, self.place_q, self.played = trail, set(), None, None, {}
        strikes = {(note.onset_s, note.pitch) for note in trail.notes}
        if (new := sorted(strikes - self._sent)) or afresh:
            self._worker.send(_Strikes(new[-_LONGEST_BACKLOG:], afresh))
        self._sent = strikes
        if self._position:
            self._move_to(self._position.at(session.time_s - late_s), self.reference, trail, session.time_s)

    def place_text(self) -> str:
        if not self.reference or self.place_q is None or self.is_lost:
            return "bar ?"
        bar, beat, _ = self.reference.beat_at(self.place_q)
        return f"at {clock_text(self.place_q)}" if self.reference.score.performed else f"bar {bar.name} beat {beat}"

    def wanted(self) -> tuple[str, float | None, float | None]:
        """Return the reference's name, and its loudness and pedal at the player's place, as far as it has them."""
        if not (reference := self.reference) or self.place_q is None or self.is_lost:
            return "", None, None
        loudness, depth = float(reference.loudness_at(self.place_q)), float(reference.pedal_at(self.place_q))
        return reference.name, None if math.isnan(loudness) else loudness, None if math.isnan(depth) else depth

    def close(self) -> None:
        self._worker.close(wait=False)

    def _move_to(self, place_q: float, reference: Reference, trail: Trail, time_s: float) -> None:
        cell_q = reference.usual_bar_q / CELLS_PER_BAR
        cell, before = int(place_q / cell_q), int((place_q if self.place_q is None else self.place_q) / cell_q)
        note = trail.leading_note(time_s)
        now = (dynamic_position(note.loudness_sone) if note else None, trail.pedal_depth)
        for passed in range(before + 1 if 0 <= cell - before <= CELLS_PER_BAR // 2 else cell, cell + 1):
            self.played[passed] = now
        self.place_q = place_q

    def _take_reports(self, wait_s: float) -> None:
        for report in self._worker.reports(wait_s):
            match report:
                case Reference():
                    self.reference = report
                case _Found(position):
                    self.ready, self._position = True, position
                case _Trouble(text, fatal=True):
                    self.trouble = text
                case _Trouble(text):
                    self.notices.append(text)
        if self._worker.gone and not self.trouble:
            self.trouble = f"{self.score_path or self.against}: following ended abruptly"
