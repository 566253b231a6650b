"""A score from a partwise MusicXML tree. Raises ValueError, in words for the user.

partitura drops pedal changes and takes seconds to import, during which it may download a sound font. The tests
compare these notes with its own.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from nachklang.music.keys import PITCHES
from nachklang.score.reading.document import Element, as_text
from nachklang.score.reading.hands import split_hands
from nachklang.score.reading.jumps import find_jumps
from nachklang.score.reading.marks import Marks
from nachklang.score.score import MOST_BARS, Bar, Score, ScoreNote, beat_of

_STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_KEYBOARD = re.compile(r"pian|klavier|clavier|keyboard|cembalo|harpsi|flügel|pno|ピアノ|钢琴|фортеп", re.IGNORECASE)
_DIGITS = 6
"""Places are rounded, so that three triplets end where a quarter does."""


@dataclass(frozen=True)
class _Measure:
    length_q: float
    beat_q: float
    opens_ending: bool
    entries: list[tuple[float, float, int, Element]]
    """Each note, direction and sound, after its offset in the bar, its length and its transposition."""


def score_from_document(root: Element, fallback_title: str) -> Score:
    parts = _piano_parts(root)
    if any(len(part) > MOST_BARS for part in parts):
        raise ValueError(f"more than {MOST_BARS:,} bars, which is the limit for a score")
    measures = [list(_measures(part)) for part in parts]
    bars = _bars(parts, measures)
    marks, tempos = Marks(), {0.0: 0.6}
    notes: list[ScoreNote] = []
    for number, part in enumerate(measures):
        notes += _read_part(part, bars, marks, tempos, lower=number > 0 and number >= len(parts) / 2)
    notes = _merge_unisons(sorted(notes, key=lambda note: (note.onset_q, not note.grace)))
    notes = [replace(note, accented=True) if note.onset_q in marks.accents_q else note for note in notes]
    score = Score(
        title=_title(root) or fallback_title,
        notes=tuple(notes),
        bars=bars,
        dynamics=tuple(sorted(marks.dynamics(bars), key=lambda dynamic: (dynamic.start_q, dynamic.end_q))),
        pedal_marks=tuple(marks.pedal_marks(bars)),
        jumps=tuple(sorted({jump for part in parts for jump in find_jumps(part.findall("measure"))})),
        musicxml=as_text(root),
        tempos=tuple(sorted(tempos.items())),
    )
    if len(parts) == 1 and _staves(parts[0]) == 1:
        hands = split_hands([n.pitch for n in notes], score.seconds([n.onset_q for n in notes]).tolist())
        return replace(score, notes=tuple(replace(n, hand=hand) for n, hand in zip(notes, hands, strict=True)))
    return score


def _title(root: Element) -> str:
    names = [" ".join(root.findtext(path, "").split()) for path in ("work/work-title", "movement-title")]
    names = [name for name in dict.fromkeys(names) if name.lower() not in ("", "title", "untitled", "untitled score")]
    credit = " ".join(root.findtext("credit[credit-type='title']/credit-words", "").split())
    return (": ".join(names) or credit)[:200]


def _staves(part: Element) -> int:
    return 2 if any((staff.text or "").strip() not in ("", "1") for staff in part.iter("staff", "staves")) else 1


def _piano_parts(root: Element) -> list[Element]:
    """Leave out the singer or the violin, if it is clear which parts are the piano's."""
    parts = [part for part in root.findall("part") if part.find("measure/note/pitch") is not None]
    names = {entry.get("id"): " ".join(map(str, entry.itertext())) for entry in root.iter("score-part")}
    named = [part for part in parts if _KEYBOARD.search(names.get(part.get("id"), ""))]
    braced = [part for part in named or parts if _staves(part) > 1]
    return braced or (named if len(named) > 1 else parts)


def _number(element: Element, path: str, default: float) -> float:
    if not (text := element.findtext(path, "").strip()):
        return default
    try:
        value = sum(map(float, text.split("+"))) if path.endswith("beats") else float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e9:
        raise ValueError(f"line {element.sourceline}: <{path.rpartition('/')[2]}> cannot be {text[:20]!r}")
    return value


def _measures(part: Element) -> Iterator[_Measure]:
    divisions, beats, unit, shift = 1.0, 4.0, 4.0, 0
    for measure in part.iterfind("measure"):
        now_q = onset_q = length_q = 0.0
        entries = []
        for element in measure:
            if element.tag == "attributes":
                divisions = _number(element, "divisions", divisions)
                beats, unit = _number(element, "time/beats", beats), _number(element, "time/beat-type", unit)
                if min(divisions, beats, unit) < 1e-3:
                    raise ValueError(f"line {element.sourceline}: the divisions and the time must be above zero")
                if (transpose := element.find("transpose")) is not None:
                    shift = round(_number(transpose, "chromatic", 0) + 12 * _number(transpose, "octave-change", 0))
            elif element.tag in ("direction", "sound"):
                entries.append((max(now_q + _number(element, "offset", 0) / divisions, 0.0), 0.0, 0, element))
            elif element.tag in ("note", "backup", "forward"):
                lasts_q = 0.0 if element.find("grace") is not None else _number(element, "duration", 0) / divisions
                if element.find("chord") is None:
                    onset_q = now_q if element.tag == "note" else onset_q
                    now_q = max(now_q + (-lasts_q if element.tag == "backup" else lasts_q), 0.0)
                if element.tag == "note":
                    entries.append((onset_q, max(lasts_q, 0.0), shift, element))
                length_q = max(length_q, now_q)
        opens_ending = measure.find("barline/ending[@type='start']") is not None
        yield _Measure(length_q or 4 * beats / unit, beat_of(beats, unit), opens_ending, entries)


def _bars(parts: Sequence[Element], measures: Sequence[Sequence[_Measure]]) -> tuple[Bar, ...]:
    if not parts:
        return ()
    longest = max(range(len(parts)), key=lambda part: len(measures[part]))
    count = len(measures[longest])
    lengths_q = (max(part[bar].length_q for part in measures if bar < len(part)) for bar in range(count))
    edges_q = [round(edge_q, _DIGITS) for edge_q in accumulate(lengths_q, initial=0.0)]
    bars: list[Bar] = []
    for bar, element in enumerate(parts[longest].iterfind("measure")):
        name = (element.get("text") or element.get("number") or str(bar + 1)).strip()[:20]
        # The second half of a bar that a repeat sign divides is exported as X1, X2 and so on.
        name = bars[-1].name if bars and re.fullmatch(r"X\d+", name) else name
        number = int(digits[0]) if (digits := re.search(r"\d+", name)) else bar + 1
        beat_q = measures[longest][bar].beat_q
        bars.append(Bar(name=name, number=number, start_q=edges_q[bar], end_q=edges_q[bar + 1], beat_q=beat_q))
    return tuple(bars)


def _read_part(
    measures: Sequence[_Measure], bars: Sequence[Bar], marks: Marks, tempos: dict[float, float], *, lower: bool
) -> list[ScoreNote]:
    heads: list[tuple[ScoreNote, set[str | None]]] = []
    tremolo = None
    braced = any(entry[3].findtext("staff", "1").strip() != "1" for measure in measures for entry in measure.entries)
    for bar, measure in enumerate(measures):
        for offset_q, duration_q, shift, element in measure.entries:
            place_q = round(bars[bar].start_q + offset_q, _DIGITS)
            if element.tag != "note":
                marks.read(element, place_q)
                for sound in element.iter("sound"):
                    if re.fullmatch(r"[1-9]\d{0,2}(\.\d*)?", tempo := sound.get("tempo", "")):
                        tempos[place_q] = 60 / float(tempo)
                continue
            for dynamics in element.iterfind("notations/dynamics"):
                marks.read_dynamics(dynamics, place_q)
            if (pitch := _pitch(element, shift)) is None:
                continue
            signs = {sign.tag for sign in element.iterfind("notations/articulations/*")}
            voice = element.findtext("voice", "").strip()
            left = element.findtext("staff", "1").strip() != "1" if braced else lower
            if element.find("chord") is None:  # a chord's tremolo is written on its first note alone
                tremolo = element.find("notations/ornaments/tremolo")
            note = ScoreNote(
                id=element.get("id", ""),
                pitch=pitch,
                onset_q=place_q,
                duration_q=round(duration_q, _DIGITS),
                bar=bar,
                hand="left" if left else "right",
                voice=(int(voice[:3]) if voice.isdecimal() else 1) + (4 if lower else 0),
                grace=element.find("grace") is not None,
                ornamented=element.find("notations/ornaments/*") is not None or tremolo is not None,
                tremolo=tremolo is not None and tremolo.get("type") in ("start", "stop"),
                accented=bool(signs & {"accent", "strong-accent"}),
                staccato=bool(signs & {"staccato", "staccatissimo", "spiccato"}),
                with_previous=element.find("chord") is not None and element.find("grace") is not None,
            )
            heads.append((note, {tie.get("type") for tie in element.iter("tie", "tied")}))
    return _join_ties(heads, {bar for bar, measure in enumerate(measures) if measure.opens_ending})


def _pitch(note: Element, shift: int) -> int | None:
    """Return None for what is not struck: a rest, a cue, or an ornament that is spelt out unseen for playback."""
    if (pitch := note.find("pitch")) is None or note.get("print-object") == "no":
        return None
    if note.find("cue") is not None:
        return None
    if (step := pitch.findtext("step", "").strip().upper()) not in _STEPS:
        raise ValueError(f"line {pitch.sourceline}: <step> cannot be {step[:20]!r}")
    key = round(12 * (_number(pitch, "octave", 4) + 1) + _STEPS[step] + _number(pitch, "alter", 0)) + shift
    return key if key in PITCHES else None


def _join_ties(heads: Sequence[tuple[ScoreNote, set[str | None]]], endings: set[int]) -> list[ScoreNote]:
    notes: list[ScoreNote] = []
    tied: dict[int, list[int]] = {}
    """For each key, the notes that ties have led from."""
    for head, ties in sorted(heads, key=lambda pair: (pair[0].onset_q, not pair[0].grace)):
        waiting = tied.setdefault(head.pitch, [])
        gaps_q = {i: abs(notes[i].onset_q + notes[i].duration_q - head.onset_q) for i in waiting[-4:]}
        index = min(gaps_q, key=gaps_q.__getitem__, default=None)
        if index is not None and ties & {"stop", "continue"} and (gaps_q[index] <= 1 or head.bar in endings):
            # A tie into a second ending comes from bars away, and does not make the note that long.
            notes[index] = _joined(notes[index], head if gaps_q[index] <= 1 else replace(head, onset_q=0, duration_q=0))
        else:
            index = len(notes)
            notes.append(head)
        if ties & {"start", "continue"}:
            waiting.append(index)
    return notes


def _joined(note: ScoreNote, other: ScoreNote) -> ScoreNote:
    return replace(
        note,
        duration_q=round(max(note.duration_q, other.onset_q + other.duration_q - note.onset_q), _DIGITS),
        ornamented=note.ornamented or other.ornamented,
        accented=note.accented or (other.accented and other.onset_q == note.onset_q),
        other_ids=(*note.other_ids, other.id, *other.other_ids),
    )


def _merge_unisons(notes: Sequence[ScoreNote]) -> list[ScoreNote]:
    strikes: dict[object, ScoreNote] = {}
    for note in notes:
        key = note.id if note.grace else (note.onset_q, note.pitch)
        strikes[key] = _joined(strikes[key], note) if key in strikes else note
    return list(strikes.values())
