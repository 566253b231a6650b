"""Every fault that is not about the notes themselves, held against concert pianists and against the teacher.

A module here has `KINDS`, and `measure`, which weighs what one player did against the score. Some also have
`differences`, which takes its place where there is a teacher, and hears more by comparing the two note by note.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from nachklang.review.comparison import Comparison
from nachklang.review.findings import articulation
from nachklang.review.findings.dynamics import accents, balance, levels, shaping
from nachklang.review.findings.finding import Detector, Fault, Kind
from nachklang.review.findings.limits import limits
from nachklang.review.findings.pedal import blur, gaps, marks
from nachklang.review.findings.rendition import Rendition
from nachklang.review.findings.timing import counting, going_back, pace, rhythm, runs, stops, tempo_marks, together

_BY_THE_SCORE = (stops, going_back, pace, tempo_marks, counting, rhythm, together, articulation, levels, accents, marks)
_ALSO_BY_THE_TEACHER = (runs, shaping, balance, blur, gaps)
MODULES = (*_BY_THE_SCORE, *_ALSO_BY_THE_TEACHER)
_EXPLAINS = {
    going_back.WENT_BACK: (stops.STOP,),
    rhythm.DOTTED: (rhythm.RHYTHM, counting.SHORT_NOTE, runs.IN_TIME, together.APART),
    counting.SHORT_NOTE: (rhythm.RHYTHM, pace.RUSHING),
    counting.SHORT_REST: (rhythm.RHYTHM, pace.RUSHING),
    stops.STOP: (rhythm.RHYTHM, articulation.LET_GO, gaps.GAP),
    rhythm.RHYTHM: (runs.IN_TIME, together.APART),
    articulation.BROKEN_SLUR: (articulation.LET_GO, gaps.GAP),
    levels.NOT_SOFTER: (shaping.DIMINUENDO, balance.COVERED, balance.COVERED_LEFT),
    levels.NOT_LOUDER: (shaping.CRESCENDO, balance.COVERED, balance.COVERED_LEFT),
    marks.NOT_LIFTED: (blur.BLUR,),
    marks.UNWANTED: (blur.BLUR,),
}
"""One cause is one finding: where the first is found, the others in the same bars follow from it."""
_LIMIT_WITH_TEACHER = 0.8
"""What the teacher does not do is no liberty of style, so less of it is worth saying."""
_TEACHER_TOO = 0.5
_NEARLY = 0.8
_HEAVIEST = 4.0
_HABIT_PLACES, _HABIT_APART_BARS = 4, 8


def _faults(comparison: Comparison) -> list[Fault]:
    own = Rendition(comparison, comparison.own)
    if not comparison.model:
        found = list(_beyond_limits(comparison, (fault for module in MODULES for fault in module.measure(own)), 1.0))
    else:
        teacher = Rendition(comparison, comparison.model)
        mine, theirs = ([f for module in _BY_THE_SCORE for f in module.measure(each)] for each in (own, teacher))
        found = list(_beyond_limits(comparison, _not_the_teachers(comparison, mine, theirs), _LIMIT_WITH_TEACHER))
        differences = (fault for module in _ALSO_BY_THE_TEACHER for fault in module.differences(own, teacher))
        found += [replace(fault, weight=min(float(fault.weight), _HEAVIEST)) for fault in differences]
    by_kind = _by_kind(_unexplained(comparison, found))
    return [fault for faults in by_kind.values() for fault in _worded_together(comparison, faults)]


def heaviest_in_each_place(comparison: Comparison) -> Iterator[Fault]:
    """Yield one fault for each finding that the score alone could give, weighed before any limit is applied."""
    rendition = Rendition(comparison, comparison.own)
    audible = (fault for module in MODULES for fault in module.measure(rendition) if fault.weight >= 1)
    for kind, faults in _by_kind(audible).items():
        for group in _chains(comparison, faults, kind.joins_within or 0):
            yield max(group, key=lambda fault: fault.weight)


def _visits(comparison: Comparison, fault: Fault) -> set[int]:
    return set(fault.visits or comparison.visit[list(fault.places)].tolist())


def _beyond_limits(comparison: Comparison, faults: Iterable[Fault], share: float) -> Iterator[Fault]:
    """Where a fault is past its limit, its neighbours that are nearly so are part of it."""
    for kind, own in _by_kind(faults).items():
        limit = max(share * limits().get(kind.name, 1.0), 1.0)
        near = [fault for fault in own if fault.weight >= _NEARLY * limit]
        for group in _chains(comparison, near, kind.joins_within or 0):
            if any(fault.weight >= limit for fault in group):
                yield from (replace(fault, weight=min(float(fault.weight) / limit, _HEAVIEST)) for fault in group)


def _by_kind(faults: Iterable[Fault]) -> dict[Kind, list[Fault]]:
    by_kind: dict[Kind, list[Fault]] = defaultdict(list)
    for fault in faults:
        by_kind[fault.kind].append(fault)
    return by_kind


def _not_the_teachers(comparison: Comparison, own: list[Fault], theirs: list[Fault]) -> Iterator[Fault]:
    heaviest: dict[tuple[Kind, int], float] = defaultdict(float)
    for fault in theirs:
        for visit in _visits(comparison, fault):
            heaviest[fault.kind, visit] = max(heaviest[fault.kind, visit], fault.weight)
    for fault in own:
        if max(heaviest[fault.kind, visit] for visit in _visits(comparison, fault)) < _TEACHER_TOO * fault.weight:
            yield fault


def _unexplained(comparison: Comparison, faults: list[Fault]) -> list[Fault]:
    for cause, effects in _EXPLAINS.items():
        at = {visit for fault in faults if fault.kind == cause for visit in _visits(comparison, fault)}
        near = at | {visit + step for visit in at for step in (-1, 1)}
        faults = [
            fault
            for fault in faults
            if fault.kind not in effects
            or not (own := _visits(comparison, fault)) & at
            or len(own & near) < 0.7 * len(own)
        ]
    return faults


def _worded_together(comparison: Comparison, faults: list[Fault]) -> Iterator[Fault]:
    """Faults of one kind that will be one finding need words that are true of them all. Many make a habit."""
    kind = faults[0].kind
    yield from (fault for fault in faults if fault.cause)
    for chain in _chains(comparison, [fault for fault in faults if not fault.cause], _HABIT_APART_BARS):
        groups = _chains(comparison, chain, kind.joins_within or 0)
        cause = f"habit from place {chain[0].places[0]}" if len(groups) >= _HABIT_PLACES else ""
        for group in [chain] if cause else groups:
            worst = max(group, key=lambda fault: fault.weight)
            alike = [fault for fault in group if fault.observation == worst.observation]
            everywhere, told = ({v for fault in each for v in _visits(comparison, fault)} for each in (group, alike))
            observation, advice = (worst.observation, worst.advice) if len(told) > 0.8 * len(everywhere) else ("", "")
            yield from (replace(fault, observation=observation, advice=advice, cause=cause) for fault in group)


def _chains(comparison: Comparison, faults: list[Fault], within_bars: int) -> list[list[Fault]]:
    visits = comparison.alignment.visits
    chains: list[list[Fault]] = []
    reached = 0
    spans = [(sorted(visits[visit].bar for visit in _visits(comparison, fault)), fault) for fault in faults]
    for bars, fault in sorted(spans, key=lambda pair: pair[0]):
        if not chains or bars[0] > reached + within_bars:
            chains.append([])
        chains[-1].append(fault)
        reached = max(reached, bars[-1])
    return chains


class _Expression:
    """All the modules are one detector, since one's fault may explain another's."""

    KINDS = tuple(kind for module in MODULES for kind in module.KINDS)
    faults = staticmethod(_faults)


DETECTORS: tuple[Detector, ...] = (_Expression(),)
