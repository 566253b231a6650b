"""From every fault in a take to the few that a review has room for."""

from collections import defaultdict

from nachklang.review.comparison import Comparison
from nachklang.review.findings import balance, blur, gaps, runs, shaping, slips
from nachklang.review.findings.finding import Fault, Finding, Kind

_DETECTORS = (blur, gaps, balance, runs, shaping, slips)
KINDS: dict[str, Kind] = {kind.name: kind for detector in _DETECTORS for kind in detector.KINDS}
MOST_FINDINGS = 5
_LONGEST_VISITS = 4
_AGAIN = 0.5
"""Each further finding of one kind counts this much less, so that the five are not all the same."""


def all_findings(comparison: Comparison) -> list[Finding]:
    """Return them with the weightiest first."""
    by_kind: dict[Kind, list[Fault]] = defaultdict(list)
    for detector in _DETECTORS:
        for fault in detector.faults(comparison):
            by_kind[fault.kind].append(fault)
    ranked: list[tuple[float, Finding]] = []
    for faults in by_kind.values():
        groups = sorted(_neighbours(comparison, faults), key=_weight, reverse=True)
        for rank, group in enumerate(groups):
            ranked.append((_weight(group) * _AGAIN**rank, _finding(comparison, group, again=rank > 0)))
    return [finding for _, finding in sorted(ranked, key=lambda pair: -pair[0])]


def _visits(comparison: Comparison, faults: list[Fault]) -> range:
    visits = comparison.visit[[place for fault in faults for place in fault.places]]
    return range(visits.min(), visits.max() + 1)


def _weight(faults: list[Fault]) -> float:
    return float(max(fault.weight for fault in faults) * len(faults) ** 0.3)


def _neighbours(comparison: Comparison, faults: list[Fault]) -> list[list[Fault]]:
    """Join faults in bars that touch, while the result is short enough to practise."""
    groups: list[list[Fault]] = []
    for fault in sorted(faults, key=lambda fault: _visits(comparison, [fault]).start):
        if groups:
            before, own = _visits(comparison, groups[-1]), _visits(comparison, [fault])
            bars = [visit.bar for visit in comparison.alignment.visits[before.start : own.stop]]
            straight = bars == list(range(bars[0], bars[0] + len(bars)))
            if own.stop <= before.stop or (own.start <= before.stop and straight and len(bars) <= _LONGEST_VISITS):
                groups[-1].append(fault)
                continue
        groups.append([fault])
    return groups


def _finding(comparison: Comparison, faults: list[Fault], *, again: bool) -> Finding:
    kind, visits = faults[0].kind, _visits(comparison, faults)
    contrast = f" {kind.contrast}" if comparison.model and kind.contrast else ""
    where = comparison.where(visits[0], visits[-1])
    return Finding(
        kind=kind,
        text=f"{where}, too, {kind.observation}" if again else f"{where} {kind.observation}{contrast} {kind.advice}",
        visits=visits,
        places=tuple(sorted({place for fault in faults for place in fault.places})),
    )
