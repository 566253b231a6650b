"""Tell a piano's parts from those of other instruments, and find the one that a user named."""

import re
from collections.abc import Sequence

from nachklang.midi.performance import LAST_PIANO_PROGRAM
from nachklang.score.reading.words import LEFT_HAND, RIGHT_HAND, plain
from nachklang.score.score import Hand, Part
from nachklang.system.choosing import choose
from nachklang.system.errors import NachklangError

_KEYBOARD = re.compile(
    r"pian|[kc]lavi|keyb|cembalo|harpsi|clavecin|flugel|\bpno|\bpf\b|\bprimo\b|\bsecond[oa]\b"
    r"|ピアノ|钢琴|鋼琴|피아노|фортеп"
)
_OTHER = re.compile(
    r"viol|\bv(ln|la|c)\b|cello|geige|bratsche|contrab|kontrab|double bass|(acoustic|electric|string) bass|fl[uoa]u?t"
    r"|oboe|hautbois|[ck]larinet|bassoon|fagott|sax|horn|\bcorno?\b|tr[ou]mp|tromb|posaune|tuba|recorder|guitar|gitarre"
    r"|chitarra|harpe?\b|harfe|drum|percus|timpan|strings|orchest|choir|\bchor\b|\bcoro\b|vocal|gesang|singstimme"
    r"|\bcanto\b|\bchant\b|\bvoi(ce|x)\b(?! ?\d)|\bvoce\b"
)
PLAYER = re.compile(r"\b(prim[oa]|second[oa]|teacher|student|pupil|lehrer|schuler|eleve|professeur)\b")
_UPPER, _LOWER = re.compile(r"\b(right|rechts?|treble|upper|droite)\b"), re.compile(r"\b(left|links?|lower|gauche)\b")


def is_keyboard(name: str, program: int | None) -> bool | None:
    """Judge by a part's name, or else by its General MIDI program from 0. None means that neither tells."""
    name = plain(name)
    if _KEYBOARD.search(name) or hand_named(name):
        return True
    # Many files leave every part on program 0, the piano, so that alone says little.
    return False if _OTHER.search(name) or (program or 0) > LAST_PIANO_PROGRAM else None


def hand_named(name: str) -> Hand | None:
    name = plain(name).replace("_", " ")
    if LEFT_HAND.search(name) or _LOWER.search(name):
        return "left"
    return "right" if RIGHT_HAND.search(name) or _UPPER.search(name) else None


def without_hand(name: str) -> str:
    """Return "Primo" for "Primo, right hand"."""
    hands = "|".join(pattern.pattern for pattern in (LEFT_HAND, RIGHT_HAND, _LOWER, _UPPER))
    return re.sub(rf"(?:{hands})\.? ?\d*", "", name.replace("_", " "), flags=re.IGNORECASE).strip(" ,:-()")


def listed(names: Sequence[str], pianos: Sequence[bool], wanted: str | None) -> tuple[Part, ...]:
    """Include the pianos, or what is `wanted`: a name, a number from 1, or several with commas. Raises ValueError."""
    names = [" ".join(name.split())[:60] or f"Part {index + 1}" for index, name in enumerate(names)]
    names = [
        f"{name} {names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
    included = {index for index, piano in enumerate(pianos) if piano}
    if wanted and names:
        try:
            included = {
                choose(each.strip(), names, "part") for each in ([wanted] if wanted in names else wanted.split(","))
            }
        except NachklangError as error:
            raise ValueError(str(error)) from error
    return tuple(Part(name=name, included=index in included) for index, name in enumerate(names))
