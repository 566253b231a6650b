"""Put the page together."""

import base64
import hashlib
import json
from contextlib import suppress
from html import escape
from pathlib import Path
from string import Template

from nachklang.hearing.opening import OpenedTake
from nachklang.review.comparison import Comparison
from nachklang.review.library.pieces import load_piece
from nachklang.review.library.progress import progress
from nachklang.review.page import sections
from nachklang.review.page.data import page_data
from nachklang.review.page.engraving import Engraver, Engraving
from nachklang.review.page.sound import as_flac
from nachklang.review.page.takes_table import gone_with, takes_table
from nachklang.review.page.tally import tally
from nachklang.review.page.transcription import transcribed
from nachklang.review.preparing import Review
from nachklang.system.errors import NachklangError

_SCRIPTS = ("take.js", "pen.js", "player.js", "score.js", "roll.js", "charts.js", "page.js")


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def review_page(review: Review, channel: int | None = None) -> bytes:
    """What cannot be engraved or played is added to the review's remarks. `channel` is of the student's recording."""
    engraver = _engraver(review.comparison) if review.comparison else None
    try:
        audio = _audio(review, "student", review.student, channel)
        audio += _audio(review, "teacher", review.teacher, None) if review.teacher else ""
    finally:
        engraving = engraver.result() if engraver else None
    if engraver and not engraving:
        review.remarks.append("The score could not be engraved; export it again as MusicXML to see it here.")
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    font = f"@font-face{{font-family:Leipzig;src:url(data:font/woff2;base64,{engraving.font})}}" if engraving else ""
    page = Template(_asset("page.html")).substitute(
        _told(review),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("page.css") + (font if engraving and engraving.font else ""),
        tally=tally(review),
        remarks=sections.remarks(review),
        score=_score(engraving),
        pedal_count=sections.pedal_count(review),
        downloads=sections.downloads(review),
        data=json.dumps(page_data(review), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        audio=audio,
        script=script,
    )
    return page.encode(errors="replace")


def _told(review: Review) -> dict[str, str]:
    """Return the parts that the library has a say in, if the take is kept there."""
    title, name = review.title, review.student.path.name
    parts = {"findings": sections.findings(review), "gone": "", "takes": ""}
    with suppress(NachklangError, StopIteration):
        if review.kept_at:
            standing = progress(load_piece(review.kept_at.parent))
            kept = next(each for each in standing.takes if each.path == review.kept_at)
            name = kept.summary.source
            title = name if standing.piece.is_unmatched else standing.piece.title
            parts |= {"gone": gone_with(standing, kept), "takes": takes_table(standing, kept)}
            if kept.summary.bars and not review.comparison:
                parts["findings"] = sections.earlier_findings(standing.piece, kept.summary)
    return parts | {"title": escape(title), "heading": sections.heading(review, title, name)}


def _engraver(comparison: Comparison) -> Engraver | None:
    score, alignment = comparison.score, comparison.alignment
    if score.performed:
        return None
    written = [place.written for place in (*alignment.places, *alignment.excused)]
    written += [index for skip in alignment.skips for index in skip.written]
    return Engraver(score.musicxml or transcribed(score), {score.notes[index].id for index in written})


def _score(engraving: Engraving | None) -> str:
    if not engraving:
        return ""
    systems = "".join(f'<div class="line">{system}<canvas></canvas></div>' for system in engraving.systems)
    return f'<svg class="glyphs"><defs>{engraving.glyphs}</defs></svg>{systems}'


def _audio(review: Review, name: str, opened: OpenedTake, channel: int | None) -> str:
    synthetic = opened.sound is None
    try:
        content = as_flac(opened.take, opened.sound, channel)
    except NachklangError as error:
        review.remarks.append(f"{error}; the notes are played on a synthetic piano instead")
        content, synthetic = as_flac(opened.take, None), True
    # A browser seeks badly in a data URL, so the script makes a file of this.
    attributes = f'type="audio/flac" id="{name}-sound"' + " data-synthetic" * synthetic
    return f"<script {attributes}>{base64.b64encode(content).decode()}</script>"
