"""Find the device or port that a user named."""

from collections.abc import Sequence

from nachklang.system.errors import NachklangError


def choose(wanted: str, names: Sequence[str], kind: str) -> int:
    """Return the place in `names` of a whole name, of a number from 1, or of a part that only one name has."""
    if wanted in names:
        return names.index(wanted)
    if wanted.isdecimal():
        places = [place for place in range(len(names)) if str(place + 1) == wanted]
    else:
        places = [place for place, name in enumerate(names) if wanted.casefold() == name.casefold()]
        places = places or [place for place, name in enumerate(names) if wanted.casefold() in name.casefold()]
    if len(places) > 1:
        raise NachklangError(f"{wanted}: more than one {kind} fits: {', '.join(names[place] for place in places)}")
    if not places:
        known = f"there is: {', '.join(names)}" if names else "none is connected"
        raise NachklangError(f"{wanted}: no such {kind}; {known}")
    return places[0]
