"""The pianos that a user can name: built in, saved, or in a file."""

import os
from pathlib import Path

from nachklang.pianos.builtin import BUILTIN_NAMES, builtin_profile
from nachklang.pianos.files import load_profile
from nachklang.pianos.profile import Profile
from nachklang.system.errors import NachklangError
from nachklang.system.storage import home

PianoLike = Profile | str | os.PathLike[str]


def saved_path(name: str) -> Path:
    if name in BUILTIN_NAMES or not name.strip(". ") or any(letter in name for letter in '/\\:*?"<>|\0'):
        raise NachklangError(f"{name}: a saved piano cannot have this name")
    return home() / "pianos" / f"{name}.json"


def piano_names() -> list[str]:
    return [*BUILTIN_NAMES, *sorted(path.stem for path in (home() / "pianos").glob("*.json"))]


def find_piano(piano: PianoLike) -> Profile:
    """Take a built-in name, the name of a saved profile, or a profile's path."""
    if isinstance(piano, Profile):
        return piano
    if isinstance(piano, str) and piano in piano_names():
        return builtin_profile(piano) if piano in BUILTIN_NAMES else load_profile(saved_path(piano))
    if not Path(piano).exists() and not Path(piano).suffix:
        raise NachklangError(f"{piano}: no such piano or profile file; there is: {', '.join(piano_names())}")
    return load_profile(piano)
