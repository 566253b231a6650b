"""Take up listening where the last run left off."""

from dataclasses import dataclass, field, replace

from nachklang.live.protocol import NO_INPUT, Setup
from nachklang.live.recording import SavedTake, recover_recordings
from nachklang.live.session import LiveSession
from nachklang.pianos.library import find_piano
from nachklang.system.errors import NachklangError
from nachklang.system.settings import Settings


@dataclass(frozen=True)
class Begun:
    """A session that a command opened while Qt was still loading."""

    session: LiveSession
    piano: str | None = None
    """The name under which its profile was found."""
    recovered: list[SavedTake] = field(default_factory=list)


def as_last_time(given: Setup, piano: str | None, settings: Settings) -> tuple[Setup, str | None, list[str]]:
    """Fill in what is not given. Return the setup, its piano's name, and a line if that piano has gone."""
    setup, troubles = given, []
    if given.source is None and settings.input:
        channel = given.channel or (None if settings.input == NO_INPUT else settings.channel)
        setup = replace(setup, source=settings.input, channel=channel, remembered=frozenset({"source"}))
    if given.midi_in is None and settings.midi_in:
        setup = replace(setup, midi_in=settings.midi_in, remembered=setup.remembered | {"midi_in"})
    if piano is None and settings.piano:
        try:
            setup, piano = replace(setup, piano=find_piano(settings.piano)), settings.piano
        except NachklangError as error:
            troubles.append(f"{error}; going on without it")
    return setup, piano, troubles


def resume_listening(settings: Settings) -> Begun:
    setup, piano, troubles = as_last_time(Setup(), None, settings)
    session = LiveSession(setup, None, settings.gains_db)
    recovered, unrecovered = recover_recordings()
    session.notices += [*troubles, *unrecovered]
    return Begun(session, piano, recovered)
