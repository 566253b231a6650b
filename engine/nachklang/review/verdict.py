"""The sentence at the head of a review."""

from collections.abc import Iterator, Sequence

import numpy as np

from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Finding
from nachklang.review.findings.words import counted, listed, number
from nachklang.review.tempo_curve import tempo_curve

_UNHEARD_SHARE = 0.15
"""With more than this not heard, a recording does not show that the notes were right."""
_STEADY_SHARE = 0.07
_FEWEST_BARS = 4
_CLEAR_STEPS = 8.0
"""A difference of velocity that anyone hears."""


def verdict(comparison: Comparison, findings: Sequence[Finding]) -> str:
    """Sum the take up, in words that are true of it. Only a clean ledger with no finding is "Nothing to mention"."""
    ledger = comparison.ledger
    unheard = ledger.written.count("not heard")
    if unheard > _UNHEARD_SHARE * len(ledger.written):
        return (
            f"{unheard} of {ledger.due + unheard} notes{_extent(comparison)} were not heard, so this review may miss "
            "things. If you played them, try the microphone nearer the piano."
        )
    count = _count(comparison)
    praise = next(_praise(comparison, {finding.kind.topic for finding in findings}), "")
    if ledger.is_clean and not findings:
        return f"Nothing to mention. {count} {praise}".strip()
    # After a take that fell apart, a compliment on the tempo would ring false.
    return f"{count} {praise if ledger.counts['right'] >= 0.9 * ledger.due else ''}".strip()


def _extent(comparison: Comparison) -> str:
    """Say what was played, unless it is the whole piece with both hands."""
    score, alignment = comparison.score, comparison.alignment
    bars = sorted({visit.bar for visit in alignment.visits})
    hands = {passage.hand for passage in alignment.passages}
    hand = f" of the {hands.pop()} hand" if len(hands) == 1 and None not in hands else ""
    if bars[0] <= score.notes[0].bar and bars[-1] >= score.notes[-1].bar:
        return hand
    return f"{hand} in {'this part of the piece' if score.performed else comparison.bars_name(bars)}"


def _count(comparison: Comparison) -> str:
    ledger, extent = comparison.ledger, _extent(comparison)
    right, unheard = ledger.counts["right"], ledger.written.count("not heard")
    if ledger.is_clean and not unheard:
        return f"All {right} notes{extent} are right." if right > 1 else f"The note{extent} is right."
    faults = [f"{number(count)} {name}" for name, count in ledger.counts.items() if count and name != "right"]
    faults += [f"{number(unheard)} not heard clearly enough to judge"] * bool(unheard)
    if right == ledger.due + unheard:
        return f"All {right} written notes{extent} are there, with {counted(ledger.counts['extra'], 'extra one')}."
    return f"{right} of {ledger.due + unheard} notes{extent} are right, with {listed(faults)}."


def _praise(comparison: Comparison, faulted: set[str]) -> Iterator[str]:
    """Yield what was measured to be good, the most telling first, and nothing on a topic that has a finding."""
    if "dynamics" not in faulted and (marks := _contrast(comparison)):
        yield f"Your {marks[0]} is clearly softer than your {marks[1]}."
    if "timing" in faulted:
        return
    score, alignment = comparison.score, comparison.alignment
    tempos = tempo_curve(comparison).own
    tempos = tempos[np.isfinite(tempos)]
    if len(tempos) >= _FEWEST_BARS and np.abs(tempos / np.median(tempos) - 1).max() <= _STEADY_SHARE:
        if score.performed:
            yield "Your tempo moves with your teacher's all the way."
        else:
            yield f"The tempo holds steady, at about {np.median(tempos):.0f} beats a minute."
    if len(alignment.passages) <= 1 and not comparison.ledger.lost and len(alignment.visits) > 1:
        yield "You play it through in one go."


def _contrast(comparison: Comparison) -> tuple[str, str] | None:
    """Return the softest and the loudest written level, if they were played clearly apart."""
    names = ("ppp", "pp", "p", "mp", "mf", "f", "ff", "fff")
    marks = [mark for mark in comparison.score.dynamics if mark.kind in names and mark.hand is None]
    under = np.searchsorted([mark.start_q for mark in marks], comparison.onset_q + 0.01)
    levels = np.array([-1, *(names.index(mark.kind) for mark in marks)])[under]
    known = (levels >= 0) & np.isfinite(comparison.own.velocity)
    present = [level for level in np.unique(levels[known]).tolist() if (known & (levels == level)).sum() >= 8]
    if len(present) < 2:
        return None
    soft, loud = (comparison.own.velocity[known & (levels == present[end])] for end in (0, -1))
    return (names[present[0]], names[present[-1]]) if loud.mean() - soft.mean() >= _CLEAR_STEPS else None
