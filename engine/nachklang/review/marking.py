"""Where a finding is shown, in the take and in the score."""

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Finding


def marked_visits(comparison: Comparison, finding: Finding) -> list[int]:
    return sorted({*comparison.visit[list(finding.places)].tolist(), *finding.visits})


def marked_bars(comparison: Comparison, finding: Finding) -> tuple[int, ...]:
    """A finding in bars 3 and 14 does not mark those between. One with no notes, such as a skip, marks all its own."""
    bars = {comparison.alignment.visits[visit].bar for visit in marked_visits(comparison, finding)}
    touched = bars.intersection(finding.bars) if finding.places else None
    return tuple(sorted(touched or finding.bars))
