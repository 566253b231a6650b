"""Small scores and performances, written in a line or two."""

import re

import numpy as np

from nachklang import Note, Take
from nachklang.score.reading.files import read_score

FORWARD = '<barline location="left"><repeat direction="forward"/></barline>'
BACKWARD = '<barline><repeat direction="backward"/></barline>'
BACK_UP = "<backup><duration>8</duration></backup>"


def note(name, eighths=2, inner="", staff=1, id=None, voice=None):
    step, accidental, octave = re.fullmatch(r"([A-G])([#b]?)(\d)", name).groups()
    pitch = f"<step>{step}</step><alter>{'b #'.index(accidental or ' ') - 1}</alter><octave>{octave}</octave>"
    named = f' id="{id}"' if id else ""
    length = f"<duration>{eighths}</duration>" if eighths else "<grace/>"
    where = f"<voice>{voice or staff}</voice><staff>{staff}</staff>"
    return f"<note{named}><pitch>{pitch}</pitch>{length}{where}{inner}</note>"


def notes(names, eighths=2, staff=1):
    return "".join(note(name, eighths, staff=staff) for name in names.split())


def direction(mark, staff=1, side=None):
    placement = f' placement="{side}"' if side else ""
    return f"<direction{placement}><direction-type>{mark}</direction-type><staff>{staff}</staff></direction>"


def words(text, staff=1, side=None):
    return direction(f"<words>{text}</words>", staff, side)


def signs(inner):
    return f"<notations>{inner}</notations>"


def ending(number):
    return f'<barline location="left"><ending number="{number}" type="start"/></barline>'


def part(*bars, id="P1"):
    time = "<attributes><divisions>2</divisions><time><beats>4</beats><beat-type>4</beat-type></time></attributes>"
    measures = (f'<measure number="{n}">{time if n == 1 else ""}{bar}</measure>' for n, bar in enumerate(bars, 1))
    return f'<part id="{id}">{"".join(measures)}</part>'


def musicxml(*parts, names=("Piano",), title="Étude"):
    listed = "".join(f'<score-part id="P{n}"><part-name>{x}</part-name></score-part>' for n, x in enumerate(names, 1))
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise><work><work-title>{title}</work-title></work>'
        f"<part-list>{listed}</part-list>{''.join(parts)}</score-partwise>"
    )


def score_of(folder, content, name="piece.musicxml", part=None):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_score(folder / name, part)


def tune(seed, count=12):
    """Bars of eighths over two half notes, no two of them alike."""
    rng = np.random.default_rng(seed)

    def drawn(count, octaves):
        return " ".join(f"{rng.choice(list('CDEFGAB'))}{rng.choice(octaves)}" for _ in range(count))

    return [notes(drawn(8, (4, 5)), 1) + BACK_UP + notes(drawn(2, (2, 3)), 4, staff=2) for _ in range(count)]


def strike(pitch, onset_s, sones=3.0):
    return Note(pitch=pitch, onset_s=onset_s, release_s=onset_s + 0.2, velocity=64, level_db=-30, loudness_sone=sones)


def play(score, bars, hand=None):
    """Return each note's index in the score, and the notes, played with rubato. None among the bars is a pause."""
    written, played, quarters, waited_s = [], [], 0.0, 1.0
    for bar in bars:
        if bar is None:
            waited_s += 2
            continue
        for index, each in enumerate(score.notes):
            if each.bar == bar and hand in (None, each.hand):
                place_q = quarters + each.onset_q - score.bars[bar].start_q
                written.append(index)
                played.append(strike(each.pitch, waited_s + 0.7 * place_q + 0.6 * np.sin(place_q / 3)))
        quarters += score.bars[bar].end_q - score.bars[bar].start_q
    return written, played


def take_of(played, pedal=()):
    return Take(source="lesson.wav", duration_s=played[-1].onset_s + 1, notes=tuple(played), pedal=tuple(pedal))
