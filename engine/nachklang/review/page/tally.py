"""The top of the page: the verdict, and the ledger in words and as a bar."""

from collections.abc import Iterator
from html import escape

from nachklang.review.comparison import Comparison
from nachklang.review.preparing import Review


def tally(review: Review) -> str:
    comparison = review.comparison
    clean = comparison and comparison.ledger.is_clean and not review.findings
    verdict = (
        f'<p class="verdict{" warning" * bool(review.failure)}{" good" * bool(clean)}">{escape(review.verdict)}</p>'
    )
    if not comparison:
        return verdict
    counts = comparison.ledger.counts | {"not heard": comparison.ledger.written.count("not heard")}
    counts = {word: count for word, count in counts.items() if count or word == "right"}
    bar = "".join(f'<i class="{word.replace(" ", "-")}" style="flex:{count}"></i>' for word, count in counts.items())
    key = "".join(
        f'<span><i class="{word.replace(" ", "-")}"></i>{count} {word}</span>' for word, count in counts.items()
    )
    lines = " ".join(_explanations(comparison))
    explained = f'<p class="faint">{escape(lines)}</p>' * bool(lines)
    return f'{verdict}<div id="ledger"><div class="shares">{bar}</div>{key}</div>{explained}'


def _notes(count: int) -> str:
    return f"{count} note{'s' * (count != 1)}"


def _explanations(comparison: Comparison) -> Iterator[str]:
    ledger, alignment, bars = comparison.ledger, comparison.alignment, comparison.score.bars
    if ledger.skipped:
        spans = ("–".join(dict.fromkeys((bars[s.first_bar].name, bars[s.last_bar].name))) for s in alignment.skips)
        yield f"Among the missed: {_notes(ledger.skipped)} in skipped bars ({', '.join(dict.fromkeys(spans))})."
    if lost := [number for number, visit in enumerate(alignment.visits) if visit.lost]:
        yield f"{comparison.where(lost)} the playing could not be matched to the score."
    if ledger.excused:
        reasons = ", ".join(f"{_notes(count)} ({reason})" for reason, count in ledger.excused.items())
        yield f"Not counted: {reasons}."
    if ornaments := ledger.played.count("ornament"):
        yield f"Ornaments added {_notes(ornaments)}."
    if "not heard" in ledger.written:
        yield "A microphone misses some soft notes, so those not heard do not count against you."
    if unsure := ledger.played.count("unsure"):
        yield f"Also left out: {_notes(unsure)} that the microphone may have misheard."
