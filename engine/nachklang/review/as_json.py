"""A review as `review --json` prints it."""

from typing import Any

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Finding
from nachklang.review.preparing import Review


def review_json(review: Review) -> dict[str, Any]:
    fields = {"title": review.title, "verdict": review.verdict, "remarks": review.remarks}
    if not (comparison := review.comparison):
        return {"notes": dict.fromkeys(("right", "wrong", "missed", "extra"), 0), "findings": [], **fields}
    ledger = comparison.ledger
    findings = [_finding(comparison, finding, shown=True) for finding in review.findings]
    findings += [_finding(comparison, finding, shown=False) for finding in review.further]
    uncounted = {
        "excused": dict(ledger.excused),
        "ornaments": ledger.played.count("ornament"),
        "not_heard": ledger.written.count("not heard"),
        "unsure": ledger.played.count("unsure"),
    }
    return {"notes": ledger.counts, "findings": findings, **fields, "not_counted": uncounted}


def _finding(comparison: Comparison, finding: Finding, *, shown: bool) -> dict[str, Any]:
    return {
        "topic": finding.kind.topic,
        "first_bar": comparison.score.bars[finding.bars[0]].number,
        "last_bar": comparison.score.bars[finding.bars[-1]].number,
        "start_s": round(float(finding.start_s), 3),
        "end_s": round(float(finding.end_s), 3),
        "shown": shown,
        "text": finding.text,
        "kind": finding.kind.name,
        "title": finding.kind.title,
        "fact": finding.kind.fact,
        "hand": finding.hand,
        "weight": round(finding.weight, 2),
    }
