"""The sentence at the head of a review."""

from collections.abc import Sequence

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Finding


def verdict(comparison: Comparison, findings: Sequence[Finding]) -> str:
    """Sum the take up, in words that are true of it. Only a clean ledger with no finding is "Nothing to mention"."""
    ledger = comparison.ledger
    if ledger.is_clean and not findings:
        return f"Nothing to mention. All {ledger.due} notes are right."
    return f"{ledger.counts['right']} of {ledger.due} notes are right."
