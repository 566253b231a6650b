"""The parts of the page that are text. Every name from a file is escaped here."""

import base64
from collections import Counter
from html import escape

from nachklang.review.export import exports
from nachklang.review.findings.choice import KINDS
from nachklang.review.history import Summary
from nachklang.review.preparing import Review
from nachklang.system.clock import clock_text

_TAKES_SHOWN = 12


def _data_url(content: bytes) -> str:
    return f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"


def heading(review: Review) -> str:
    student = review.student
    facts = [student.path.name, f"{student.played_at:%d %b %Y, %H:%M}", clock_text(student.take.duration_s)]
    facts.append("measured by the piano" if student.take.measured else "estimated from the sound")
    facts += [f"against {review.teacher.path.name}"] if review.teacher else []
    return f'<h1>{escape(review.title)}</h1><p class="faint">{escape(" · ".join(facts))}</p>'


def verdict(review: Review) -> str:
    """Return what stands in place of findings."""
    if review.failure:
        return f"The take was not compared. {review.failure}"
    if not review.comparison:
        return "Add the score, or a teacher's take, to learn what to work on."
    return "Nothing to mention: no fault stands out by more than the analyser's own error."


def findings(review: Review) -> str:
    theirs = '<button data-play="teacher">▶ Teacher</button>' if review.teacher else ""
    cards = "".join(
        f'<li class="finding"><div><h3>{escape(finding.kind.title)}</h3><p>{escape(finding.text)}</p></div>'
        f'<button data-play="student">▶ You</button>{theirs}</li>'
        for finding in review.findings
    )
    remarks = "".join(f'<p class="warning">{escape(remark)}</p>' for remark in review.remarks)
    if cards:
        return f'<ol id="findings">{cards}</ol>{remarks}'
    return f'<p class="panel verdict{" warning" * bool(review.failure)}">{escape(verdict(review))}</p>{remarks}'


def note_count(review: Review) -> str:
    take = review.student.take
    if not review.comparison:
        return f"{len(take.notes)} notes."
    places, extra = review.comparison.alignment.places, len(review.comparison.alignment.extra)
    missed, wrong = sum(place.played is None for place in places), sum(place.wrong for place in places)
    counts = f"{len(places) - missed - wrong} of {len(places)} notes as written"
    if take.measured:
        return f"{counts}; {missed} missed, {wrong} wrong and {extra} extra."
    return f"{counts}; {missed} not heard, {wrong} wrong and {extra} extra. A microphone mishears a few in a hundred."


def pedal_count(review: Review) -> str:
    if not review.segments:
        return "No pedal."
    counts = (Counter(getattr(segment, name) for segment in review.segments) for name in ("depth", "timing"))
    depths, timings = (", ".join(f"{count} {word}" for word, count in each.most_common()) for each in counts)
    return f"Presses of the pedal by depth: {depths}. By timing: {timings}."


def progress(review: Review) -> str:
    if not review.comparison or len(review.takes) < 2:
        return '<p class="faint">Review another take of this piece, and both will be listed here.</p>'
    names = [bar.name for bar in review.comparison.score.bars]
    now = next(place for place, kept in enumerate(review.takes) if kept.take_path == review.kept_at)
    shown = review.takes[max(now + 1 - _TAKES_SHOWN, 0) :][:_TAKES_SHOWN]
    bars = [bar for kept in shown for bar in kept.summary.bars]
    span = range(min(bars), min(max(bars) + 1, len(names)))
    rows = "".join(_row(kept.summary, span, names, kept.take_path == review.kept_at) for kept in shown)
    ends = f"<span>{escape(names[span[0]])}</span><span>where to work</span><span>{escape(names[span[-1]])}</span>"
    columns = "Played", "Take", "Right notes", "Findings", f'<div class="ends">{ends}</div>'
    head = "<tr>" + "".join(f"<th>{column}</th>" for column in columns) + "</tr>"
    mended = _mended(review.takes[now - 1].summary, review.takes[now].summary, names) if now else ""
    return f'{mended}<div class="panel wide"><table>{head}{rows}</table></div>'


def _title(kind: str) -> str:
    return KINDS[kind].title if kind in KINDS else kind


def _row(summary: Summary, span: range, names: list[str], current: bool) -> str:
    played, cells = set(summary.bars), []
    faults: dict[int, list[str]] = {}
    for kind, first, last in summary.findings:
        for bar in range(max(first, span.start), min(last + 1, span.stop)):
            faults.setdefault(bar, []).append(_title(kind))
    for bar in span:
        state = "fault" if bar in faults else "played" if bar in played else ""
        cells.append(f'<i class="{state}" title="{escape(": ".join([names[bar], *faults.get(bar, [])]))}"></i>')
    right = f"{summary.notes_right / max(summary.notes_due, 1):.0%}"
    texts = f"{summary.played_at:%d %b %Y, %H:%M}", summary.source, right, str(len(summary.findings))
    columns = "".join(f"<td>{escape(text)}</td>" for text in texts)
    return f'<tr class="{"current" * current}">{columns}<td><div class="strip">{"".join(cells)}</div></td></tr>'


def _mended(before: Summary, now: Summary, names: list[str]) -> str:
    """Only takes that were held to the same standard can be compared."""
    gone = [
        f"{_title(kind).lower()} at {names[first]}"
        for kind, first, last in before.findings
        if before.reference == now.reference
        and {first, last} <= set(now.bars)
        and not any(kind == other and first <= end and start <= last for other, start, end in now.findings)
    ]
    return f'<p class="mended">No longer there since the take before: {escape("; ".join(gone[:5]))}.</p>' * bool(gone)


def downloads(review: Review) -> str:
    labels = ("Notes (CSV)", "Pedal segments (CSV)", "Notes and segments (MIDI)")
    return "".join(
        f'<a class="button" download="{escape(name)}" href="{_data_url(content)}">{label}</a>'
        for label, (name, content) in zip(labels, exports(review).items(), strict=True)
    )
