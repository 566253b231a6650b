"""A MIDI performance as a take."""

from dataclasses import replace
from pathlib import Path

from nachklang.midi.keyboard import KeyboardReader
from nachklang.midi.smf import read_midi
from nachklang.music.events import Events, Trail
from nachklang.music.take import Take
from nachklang.pianos.profile import Profile
from nachklang.system.clock import LONGEST_S, TOO_LONG
from nachklang.system.errors import NachklangError


def is_midi(path: Path, start: bytes) -> bool:
    """`start` is the beginning of the file."""
    return start.startswith(b"MThd") or start[8:12] == b"RMID" or path.suffix.lower() in (".mid", ".midi")


def read_performance(path: Path, piano: Profile | None = None) -> Take:
    reader, events, trail, time_s = KeyboardReader(piano), Events(), Trail(), 0.0
    for time_s, event in read_midi(path).timed():
        if time_s > LONGEST_S:
            raise NachklangError(f"{path}: {TOO_LONG}")
        reader.read((event.status, event.number, event.value), time_s, events)
    trail.add(events)
    return replace(trail.as_take(path.name, 0.0, time_s + 0.001), piano=piano.name if piano else None, measured=True)
