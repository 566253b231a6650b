"""Write a MIDI score down as MusicXML, so that it can be engraved."""

from collections.abc import Iterator, Sequence
from statistics import mean

from nachklang.review.page.rhythm import QUARTER, Chord, Staff, Value, ticks
from nachklang.score.score import Bar, Hand, Score, alter_in_key

_TYPES = {192: "whole", 96: "half", 48: "quarter", 24: "eighth", 12: "16th", 6: "32nd", 3: "64th"}
_TRIPLET = "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_CLEFS = {"treble": "<sign>G</sign><line>2</line>", "bass": "<sign>F</sign><line>4</line>"}
_HANDS: tuple[Hand, ...] = ("right", "left")


def transcribed(score: Score) -> str:
    """Each note keeps its id. The score is no performance, which has no bars to write."""
    staves = [Staff([note for note in score.notes if note.hand == hand], score.bars) for hand in _HANDS]
    keys = {note.bar: note.spelling.fifths for note in score.notes if note.spelling}
    fifths, clefs, before, measures = next(iter(keys.values()), 0), ["treble", "bass"], list[str](), []
    for index, bar in enumerate(score.bars):
        fifths, voices = keys.get(index, fifths), [staff.in_bar(index) for staff in staves]
        clefs = [_clef(each, clef) for each, clef in zip(voices, clefs, strict=True)]
        signs = [f"<key><fifths>{fifths}</fifths></key>", _meter(score.bars, index)]
        signs += [f'<clef number="{number}">{_CLEFS[clef]}</clef>' for number, clef in enumerate(clefs, 1)]
        changed, before = "".join(sign for sign in signs if sign not in before), signs
        attributes = f"<divisions>{QUARTER}</divisions>" * (index == 0) + changed
        lines = [line for n, staff in enumerate(staves) for line in _lines(staff, n + 1, voices[n], bar, fifths)]
        back = f"<backup><duration>{ticks(bar.end_q) - ticks(bar.start_q)}</duration></backup>"
        head = f"<attributes>{attributes}</attributes>" if attributes else ""
        measures.append(f'<measure number="{bar.name}">{head}{back.join(lines)}</measure>')
    parts = '<part-list><score-part id="P1"><part-name/></score-part></part-list>'
    return f'<score-partwise version="4.0">{parts}<part id="P1">{"".join(measures)}</part></score-partwise>'


def _clef(voices: list[list[Chord]], clef: str) -> str:
    """It changes only where the other one is clearly better."""
    pitches = [note.pitch for chords in voices for chord in chords for note in chord.notes]
    if not pitches or 56 <= mean(pitches) <= 64:
        return clef
    return "treble" if mean(pitches) > 64 else "bass"


def _meter(bars: Sequence[Bar], index: int) -> str:
    """An upbeat has the time signature of the bar after it."""
    lengths = [bar.end_q - bar.start_q for bar in bars[:2]]
    bar = bars[1] if index == 0 and lengths[0] < lengths[-1] else bars[index]
    unit_q = bar.beat_q / 3 if ticks(bar.beat_q) % 9 == 0 else bar.beat_q
    beats = max(round((bar.end_q - bar.start_q) / unit_q), 1)
    return f"<time><beats>{beats}</beats><beat-type>{max(round(4 / unit_q), 1)}</beat-type></time>"


def _accidentals(voices: list[list[Chord]], bar_start: int, fifths: int) -> dict[str, str]:
    """Return the signs that a staff needs in a bar, by the id of their note."""
    struck = (note for chords in voices for chord in chords if chord.start >= bar_start for note in chord.notes)
    in_force: dict[tuple[str, int], int] = {}
    signs = {}
    for note in sorted(struck, key=lambda note: note.onset_q):
        if (spelling := note.spelling) and spelling.alter != in_force.get(
            line := (spelling.step, spelling.octave), alter_in_key(spelling.step, fifths)
        ):
            in_force[line], signs[note.id] = spelling.alter, f"<accidental>{_ACCIDENTALS[spelling.alter]}</accidental>"
    return signs


def _lines(staff: Staff, number: int, voices: list[list[Chord]], bar: Bar, fifths: int) -> Iterator[str]:
    """Yield each voice's notes and rests. Only the first voice's rests are printed."""
    start, end = ticks(bar.start_q), ticks(bar.end_q)
    signs = _accidentals(voices, start, fifths)
    for place, chords in enumerate(voices or [[]]):
        where, now, written = f"<voice>{2 * number - 1 + place}</voice><staff>{number}</staff>", start, list[str]()
        if not chords:
            yield f'<note><rest measure="yes"/><duration>{end - start}</duration>{where}</note>'
            return
        for chord in (*chords, Chord(end, end, [])):
            for value in staff.values(now, max(chord.start, start)):
                written.append(_note(' print-object="no"' * (place > 0), "<rest/>", value, where, _bracket(value)))
            for value in staff.values(max(chord.start, start), min(chord.end, end)):
                written += _heads(chord, value, where, signs)
            now = min(chord.end, end)
        yield "".join(written)


def _heads(chord: Chord, value: Value, where: str, signs: dict[str, str]) -> Iterator[str]:
    is_tied = value.start > chord.start
    ties = '<tied type="stop"/>' * is_tied + '<tied type="start"/>' * (value.end < chord.end)
    for place, note in enumerate(sorted(chord.notes, key=lambda note: note.pitch)):
        spelling = note.spelling
        assert spelling
        pitch = f"<step>{spelling.step}</step><alter>{spelling.alter}</alter><octave>{spelling.octave}</octave>"
        name, sign = (f"{note.id}-at-{value.start}", "") if is_tied else (note.id, signs.get(note.id, ""))
        head = f"{'<chord/>' * (place > 0)}<pitch>{pitch}</pitch>"
        yield _note(f' id="{name}"', head, value, sign + where, ties + _bracket(value) * (place == 0))


def _bracket(value: Value) -> str:
    start, end = value.triplet or (-1, -1)
    return '<tuplet type="start"/>' * (value.start == start) + '<tuplet type="stop"/>' * (value.end == end)


def _note(attributes: str, head: str, value: Value, more: str, notations: str) -> str:
    shape = f"<type>{_TYPES[value.base]}</type>{'<dot/>' * value.is_dotted}{_TRIPLET * bool(value.triplet)}"
    length = f"<duration>{value.end - value.start}</duration>"
    return f"<note{attributes}>{head}{length}{shape}{more}<notations>{notations}</notations></note>"
