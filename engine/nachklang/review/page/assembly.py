"""Put the page together."""

import base64
import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib.resources import files
from string import Template

from nachklang.errors import NachklangError
from nachklang.review.lesson import Lesson
from nachklang.review.page import sections
from nachklang.review.page.data import page_data
from nachklang.review.page.engraving import Engraver, Engraving
from nachklang.review.page.sound import as_mp3
from nachklang.review.recital import Recital

_SCRIPTS = ("take.js", "player.js", "score.js", "roll.js", "dynamics.js", "page.js")


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def lesson_page(lesson: Lesson, channel: int | None = None) -> bytes:
    """What cannot be engraved or played is added to the lesson's remarks. `channel` is of the student's recording."""
    comparison, engraver = lesson.comparison, None
    if comparison and comparison.score.musicxml:
        engraver = Engraver(comparison.score.musicxml, {note.id for note in comparison.written})
    with ThreadPoolExecutor() as threads:
        players = [("student", lesson.student, channel), ("teacher", lesson.teacher, None)]
        sounds = [threads.submit(_audio, lesson, name, recital, own) for name, recital, own in players if recital]
        engraving = engraver.result() if engraver else None
        audio = "".join(sound.result() for sound in sounds)
    if engraver and not engraving:
        lesson.remarks.append("The score could not be engraved; export it again as MusicXML to see it here.")
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    font = f"@font-face{{font-family:Leipzig;src:url(data:font/woff2;base64,{engraving.font})}}" if engraving else ""
    page = Template(_asset("page.html")).substitute(
        title=escape(lesson.title),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("page.css") + (font if engraving and engraving.font else ""),
        heading=sections.heading(lesson),
        findings=sections.findings(lesson),
        score=_score(engraving),
        note_count=sections.note_count(lesson),
        pedal_count=sections.pedal_count(lesson),
        progress=sections.progress(lesson),
        downloads=sections.downloads(lesson),
        audio=audio,
        data=json.dumps(page_data(lesson), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
    )
    return page.encode(errors="replace")


def _score(engraving: Engraving | None) -> str:
    if not engraving:
        return ""
    systems = "".join(f'<div class="line">{system}<canvas></canvas></div>' for system in engraving.systems)
    return f'<svg class="glyphs"><defs>{engraving.glyphs}</defs></svg>{systems}'


def _audio(lesson: Lesson, name: str, recital: Recital, channel: int | None) -> str:
    synthetic = recital.sound is None
    try:
        content = as_mp3(recital.take, recital.sound, channel)
    except NachklangError as error:
        lesson.remarks.append(f"{error}; the notes are played on a synthetic piano instead")
        content, synthetic = as_mp3(recital.take, None), True
    # A browser seeks badly in a data URL, so the script makes a file of this.
    attributes = f'type="audio/mpeg" id="{name}-sound"' + " data-synthetic" * synthetic
    return f"<script {attributes}>{base64.b64encode(content).decode()}</script>"
