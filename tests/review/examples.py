"""A study of eight bars and a dance of twelve, played well, and the ways to spoil them. A bar lasts 2.4 s."""

from dataclasses import replace

import numpy as np

from nachklang import Note, Take
from nachklang.music.take import in_order
from nachklang.pianos.builtin import reference_piano
from nachklang.pianos.loudness.typical import DB_PER_STEP, mezzo_level_db
from tests.score.writing import BACK_UP, direction, musicxml, notes, part, score_of, strike

BAR_S = 2.4
_HARMONY = [
    ("E5 G5", "C3 G3 E4 G3"), ("D5 B4", "G2 D3 B3 D3"), ("C5 E5", "A2 E3 C4 E3"), ("G#4 B4", "E2 B2 G#3 B2"),
    ("A4 C5", "F2 C3 A3 C3"), ("F#5 D5", "D3 A3 F#4 A3"),
]  # fmt: skip


def study(folder, title="Study"):
    """Bars 5 and 6 have a crescendo, and bar 7 a run."""
    bars = [notes(melody, 4) + BACK_UP + notes(f"{left} {left}", 1, staff=2) for melody, left in _HARMONY]
    run = notes("G4 A4 B4 C5 D5 E5 F5 G5 A5 B5 C6 B5 A5 G5 F5 D5", 1).replace("<duration>1<", "<duration>0.5<")
    bars += [run + BACK_UP + notes("G2", 8, staff=2), notes("C5", 8) + BACK_UP + notes("C3", 8, staff=2)]
    bars[4] = direction('<wedge type="crescendo"/>') + bars[4]
    bars[5] += direction('<wedge type="stop"/>')
    return score_of(folder, musicxml(part(*bars), title=title), "study.musicxml")


def played(score, fault=None, *, measured=True):
    rows = np.array([(n.onset_q * 0.6, (n.onset_q + n.duration_q) * 0.6 - 0.02, n.pitch, 0) for n in score.notes])
    bar, right = np.array([n.bar + 1 for n in score.notes]), np.array([n.hand == "right" for n in score.notes])
    rows[:, 3] = np.where(right, 66, 48)
    changes = {n: [(BAR_S * (n - 1) + 0.02, 0.0), (BAR_S * (n - 1) + 0.2, 1.0)] for n in range(1, 9)}
    changes[7] = changes[7][:1]
    if fault != "no-crescendo":
        rows[:, 3] += np.where((bar == 5) | (bar == 6), 6 * (rows[:, 0] - 4 * BAR_S), 0)
    if fault == "blurred-pedal":
        del changes[4]
    elif fault == "legato-gap":
        changes[3][0] = (2 * BAR_S - 0.25, 0.0)
        rows[bar == 2, 1] = rows[bar == 2, 1].clip(max=2 * BAR_S - 0.25)
    elif fault == "covered-melody":
        rows[bar == 2, 3] = np.where(right[bar == 2], 45, 62)
    elif fault == "uneven-run":
        rows[(bar == 7) & right, 0] += np.resize([0, 0.06], 16)
    elif fault == "bumpy-run":
        rows[(bar == 7) & right, 3] += np.resize([-14, 14], 16)
    elif fault == "wrong-notes":
        rows[np.flatnonzero(bar == 3)[[2, 4, 7]], 2] += 1
    struck = [
        Note(
            pitch=int(pitch), onset_s=1 + on_s, release_s=1 + off_s, velocity=int(velocity),
            level_db=float(mezzo_level_db(pitch)) + DB_PER_STEP * (velocity - 64),
            loudness_sone=reference_piano().loudness_of(int(pitch), int(velocity)),
        )
        for on_s, off_s, pitch, velocity in sorted(rows.tolist())
    ]  # fmt: skip
    pedal = [(1 + time_s, depth) for points in changes.values() for time_s, depth in points]
    return Take(source="take.mid", duration_s=21.0, notes=tuple(struck), pedal=(*pedal, (20.5, 0.0)), measured=measured)


_DANCE = [
    ("D5 F#5 A5 F#5", "D3 A3"), ("G5 E5 C#5 E5", "E3 A2"), ("F#5 D5 B4 D5", "B2 F#3"), ("E5 G#5 A5 A4", "E3 A2"),
    ("B4 D5 G5 B5", "G2 G3"), ("F#5 D5 G5 E5", "D3 B2"), ("C#5 A4 E5 C#5", "A2 E3"), ("D5 B5 A5 F#5", "F#2 D3"),
    ("G5 B4 E5 G5", "E2 B2"), ("G#5 B5 E5 D5", "E3 B2"), ("C#5 E5 A5 G5", "A2 C#3"), ("F#5 E5 D5 D5", "D3"),
]  # fmt: skip
_LOWEST_RIGHT = 60


def dance(folder):
    """Twelve bars in D major, with quarters over halves. The right hand stays above middle C, and the left below."""
    bars = [notes(top) + BACK_UP + notes(bass, 8 // len(bass.split()), staff=2) for top, bass in _DANCE]
    clefs = '<clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>'
    bars[0] = f"<attributes><key><fifths>2</fifths></key><staves>2</staves>{clefs}</attributes>{bars[0]}"
    return score_of(folder, musicxml(part(*bars), title="Dance"), "dance.musicxml")


def in_time(score, bars=range(1, 13), hand=None):
    """Play some bars, counted from 1, one after another from 1 s on."""
    struck = []
    for number, bar in enumerate(bars):
        for note in score.notes:
            if note.bar == bar - 1 and hand in (None, note.hand):
                onset_s = 1 + BAR_S * number + 0.6 * (note.onset_q % 4)
                release_s = onset_s + 0.6 * note.duration_q - 0.02
                velocity = 66 if note.hand == "right" else 52
                struck.append(replace(strike(note.pitch, onset_s), release_s=release_s, velocity=velocity))
    return Take(source="take.mid", duration_s=2 + BAR_S * len(bars), notes=in_order(struck), pedal=(), measured=True)


def _is_at(note, places):
    """A place is a bar of the take, a beat and a hand, with None for any."""
    bar, beat = divmod(round((note.onset_s - 1) / 0.6), 4)
    own = bar + 1, beat + 1, "right" if note.pitch >= _LOWEST_RIGHT else "left"
    return any(all(asked in (None, found) for asked, found in zip(place, own, strict=True)) for place in places)


def moved(take, *places, by):
    return replace(take, notes=in_order(replace(n, pitch=n.pitch + by * _is_at(n, places)) for n in take.notes))


def without(take, *places):
    return replace(take, notes=tuple(note for note in take.notes if not _is_at(note, places)))
