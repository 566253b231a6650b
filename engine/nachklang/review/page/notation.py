"""Supply what a MusicXML file leaves to the program that opens it, and Verovio does not work out."""

from itertools import groupby

from lxml import etree

from nachklang.score.reading.document import Element
from nachklang.score.score import beat_of

_FLAGGED = ("eighth", "16th", "32nd", "64th", "128th")


def tidy(root: Element) -> None:
    parts = root.findall("part")
    for part in parts:
        _count_staves(part)
        if part.find("measure/note/beam") is None:
            _beam_by_beat(part)
    if len(parts) == 1:
        etree.strip_elements(root, "part-name-display", "part-abbreviation-display", "part-abbreviation")
        for name in root.iter("part-name"):
            name.text = None


def _count_staves(part: Element) -> None:
    staves = max((int(text) for staff in part.iter("staff") if (text := staff.text or "").isdecimal()), default=1)
    if part.find("measure/attributes/staves") is None and (first := part.find("measure/attributes")) is not None:
        count, clef = etree.Element("staves"), first.find("clef")
        count.text = str(min(staves, 9))
        first.insert(len(first) if clef is None else first.index(clef), count)


def _whole(element: Element, path: str, default: int) -> int:
    text = element.findtext(path, "").strip()
    return int(text) if text.isdecimal() and int(text) else default


def _beam_by_beat(part: Element) -> None:
    divisions, beats, unit = 1, 4, 4
    for measure in part.iterfind("measure"):
        now = 0
        notes: list[tuple[object, Element]] = []
        for element in measure:
            length = _whole(element, "duration", 0)
            if element.tag == "attributes":
                divisions = _whole(element, "divisions", divisions)
                beats, unit = _whole(element, "time/beats", beats), _whole(element, "time/beat-type", unit)
            elif element.tag in ("backup", "forward"):
                now += length if element.tag == "forward" else -length
                notes.append((None, element))
            elif element.tag == "note" and element.find("chord") is None and length:
                flagged = element.findtext("type") in _FLAGGED and element.find("rest") is None
                beat = now // (divisions * max(beat_of(beats, unit), 1))
                notes.append(
                    ((beat, element.findtext("voice"), element.findtext("staff")) if flagged else None, element)
                )
                now += length
        for key, group in groupby(notes, key=lambda pair: pair[0]):
            if key and len(beamed := [note for _, note in group]) > 1:
                for note, word in zip(beamed, ["begin", *["continue"] * (len(beamed) - 2), "end"], strict=True):
                    etree.SubElement(note, "beam", number="1").text = word
