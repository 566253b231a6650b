"""Put the page together."""

import base64
import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib.resources import files
from string import Template

from nachklang.hearing.opening import OpenedTake
from nachklang.review.page import sections
from nachklang.review.page.data import page_data
from nachklang.review.page.engraving import Engraver, Engraving
from nachklang.review.page.sound import as_mp3
from nachklang.review.preparing import Review
from nachklang.system.errors import NachklangError

_SCRIPTS = ("take.js", "player.js", "score.js", "roll.js", "dynamics.js", "page.js")


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def review_page(review: Review, channel: int | None = None) -> bytes:
    """What cannot be engraved or played is added to the review's remarks. `channel` is of the student's recording."""
    comparison, engraver = review.comparison, None
    if comparison and comparison.score.musicxml:
        engraver = Engraver(comparison.score.musicxml, {note.id for note in comparison.written})
    with ThreadPoolExecutor() as threads:
        players = [("student", review.student, channel), ("teacher", review.teacher, None)]
        sounds = [threads.submit(_audio, review, name, opened, own) for name, opened, own in players if opened]
        engraving = engraver.result() if engraver else None
        audio = "".join(sound.result() for sound in sounds)
    if engraver and not engraving:
        review.remarks.append("The score could not be engraved; export it again as MusicXML to see it here.")
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    font = f"@font-face{{font-family:Leipzig;src:url(data:font/woff2;base64,{engraving.font})}}" if engraving else ""
    page = Template(_asset("page.html")).substitute(
        title=escape(review.title),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("page.css") + (font if engraving and engraving.font else ""),
        heading=sections.heading(review),
        findings=sections.findings(review),
        score=_score(engraving),
        note_count=sections.note_count(review),
        pedal_count=sections.pedal_count(review),
        progress=sections.progress(review),
        downloads=sections.downloads(review),
        audio=audio,
        data=json.dumps(page_data(review), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
    )
    return page.encode(errors="replace")


def _score(engraving: Engraving | None) -> str:
    if not engraving:
        return ""
    systems = "".join(f'<div class="line">{system}<canvas></canvas></div>' for system in engraving.systems)
    return f'<svg class="glyphs"><defs>{engraving.glyphs}</defs></svg>{systems}'


def _audio(review: Review, name: str, opened: OpenedTake, channel: int | None) -> str:
    synthetic = opened.sound is None
    try:
        content = as_mp3(opened.take, opened.sound, channel)
    except NachklangError as error:
        review.remarks.append(f"{error}; the notes are played on a synthetic piano instead")
        content, synthetic = as_mp3(opened.take, None), True
    # A browser seeks badly in a data URL, so the script makes a file of this.
    attributes = f'type="audio/mpeg" id="{name}-sound"' + " data-synthetic" * synthetic
    return f"<script {attributes}>{base64.b64encode(content).decode()}</script>"
