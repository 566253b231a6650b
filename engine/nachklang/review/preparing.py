"""From the files that a student brings to everything that a review shows."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from nachklang.errors import NachklangError
from nachklang.pedal.segments import PedalSegment, find_segments
from nachklang.pedal.sensor import with_sensor
from nachklang.review import history
from nachklang.review.comparison import Comparison
from nachklang.review.findings.choice import MOST_FINDINGS, all_findings
from nachklang.review.findings.finding import Finding
from nachklang.review.recital import Hearing, Recital, heard_again, is_recording, open_recital
from nachklang.score.alignment import WrongPieceError
from nachklang.score.files import read_score
from nachklang.score.from_take import score_from_take
from nachklang.score.matching import align
from nachklang.score.score import Score
from nachklang.takes.files import load_take
from nachklang.takes.take import Take

_TAKES_TO_LEARN_FROM = 4


@dataclass(frozen=True, kw_only=True)
class Request:
    take: Path
    score: Path | None = None
    against: Path | None = None
    sound: Path | None = None
    """The recording to play, where `take` is not one."""
    sensor: Path | None = None
    keep: bool = True


@dataclass(kw_only=True)
class Lesson:
    student: Recital
    teacher: Recital | None = None
    comparison: Comparison | None = None
    findings: list[Finding] = field(default_factory=list)
    segments: tuple[PedalSegment, ...] = ()
    takes: list[history.Kept] = field(default_factory=list)
    """All that are kept of this piece, this one among them."""
    kept_at: Path | None = None
    remarks: list[str] = field(default_factory=list)
    failure: str | None = None
    """Why the take could not be compared. It is shown and kept all the same."""

    @property
    def title(self) -> str:
        return self.comparison.score.title if self.comparison else self.student.path.stem


def listening_s(request: Request) -> float:
    """Return how much audio `prepare_lesson` will report as its progress. With a score, it listens twice."""
    from nachklang.audio.files import AudioFile

    total_s = 0.0
    for path, again in ((request.take, request.score or request.against), (request.against, request.score)):
        with suppress(NachklangError):
            if path and is_recording(path):
                with AudioFile(path) as audio:
                    total_s += audio.duration_s * (2 if again else 1)
    return total_s


def prepare_lesson(request: Request, hearing: Hearing) -> Lesson:
    """Raises only if the take itself, or its sensor's log, cannot be read."""
    lesson = Lesson(student=open_recital(request.take, hearing))
    if request.sensor:
        take, remark = with_sensor(lesson.student.take, request.sensor)
        lesson.student = replace(lesson.student, take=take)
        lesson.remarks += [f"{request.sensor.name}: {remark}"] if remark else []
    try:
        _compare(lesson, request, hearing)
    except NachklangError as error:
        lesson.teacher, lesson.failure = None, str(error)
    lesson.student = replace(lesson.student, sound=request.sound or lesson.student.sound)
    lesson.remarks += [remark for each in (lesson.student, lesson.teacher) if each for remark in each.remarks]
    found = all_findings(lesson.comparison) if lesson.comparison else []
    lesson.findings = found[:MOST_FINDINGS]
    if request.keep:
        try:
            _keep(lesson, found)
        except NachklangError as error:
            lesson.remarks.append(f"The take was not kept: {error}")
    lesson.segments = find_segments(lesson.student.take, _other_takes(lesson))
    return lesson


@contextmanager
def _matching(take: Path, reference: Path | None) -> Iterator[None]:
    try:
        yield
    except WrongPieceError as error:
        raise NachklangError(f"{take} against {reference}: {error}") from error


def _compare(lesson: Lesson, request: Request, hearing: Hearing) -> None:
    score: Score | None = read_score(request.score) if request.score else None
    # A performance given as the score can be the teacher too.
    performance = score is not None and score.performed and score.notes[0].velocity is not None
    if against := request.against or (request.score if performance else None):
        # Channel and gain belong to the student's recording.
        theirs = Hearing(progress=hearing.progress)
        with _matching(against, request.score):
            lesson.teacher = heard_again(open_recital(against, theirs), score, theirs)
        score = score or score_from_take(lesson.teacher.take, against.stem)
    if score is None:
        return
    with _matching(request.take, request.score or against):
        lesson.student = heard_again(lesson.student, score, hearing)
        alignment = align(score, lesson.student.take.notes)
    teacher = None
    if lesson.teacher:
        with _matching(lesson.teacher.path, request.score):
            teacher = lesson.teacher.take, align(score, lesson.teacher.take.notes)
    lesson.comparison = Comparison(score, lesson.student.take, alignment, teacher)


def _keep(lesson: Lesson, found: list[Finding]) -> None:
    comparison = lesson.comparison
    lesson.kept_at = history.keep_take(lesson.student, comparison.score if comparison else None)
    if comparison:
        summary = history.summarise(
            lesson.student, comparison, found, lesson.teacher.path.name if lesson.teacher else ""
        )
        history.save_summary(history.Kept(lesson.kept_at, summary))
        lesson.takes, trouble = history.kept_takes(lesson.kept_at.parent)
        lesson.remarks += trouble


def _other_takes(lesson: Lesson) -> list[Take]:
    """This player's pedal depths on this piano are learnt from their latest takes too."""
    takes = []
    for kept in [each for each in lesson.takes if each.take_path != lesson.kept_at][-_TAKES_TO_LEARN_FROM:]:
        with suppress(NachklangError):
            takes.append(load_take(kept.take_path))
    return [take for take in takes if take.piano == lesson.student.take.piano]
