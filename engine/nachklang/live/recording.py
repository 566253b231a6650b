"""Keep the events of a live recording, and save them beside its sound: at its end, or after a crash."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from nachklang.live.journal import Entry, Journal
from nachklang.live.protocol import Setup, Tick
from nachklang.midi.take_export import save_take_and_midi
from nachklang.music.events import Events, Trail
from nachklang.music.note import Note
from nachklang.system.clock import clock_text
from nachklang.system.errors import NachklangError, file_errors

_WRITE_EVERY_S = 0.5


class Recording:
    def __init__(self, path: Path, start_s: float, setup: Setup, heard_depth: float, measured_depth: float) -> None:
        self.path, self.start_s = path, start_s
        piano, with_midi = setup.piano.name if setup.piano else None, setup.midi_in is not None
        self._journal = Journal.begin(
            {"sound": str(path.absolute()), "start_s": start_s, "piano": piano, "with_midi": with_midi}
        )
        self._heard, self._measured = Events(pedal=[(0.0, heard_depth)]), Events(pedal=[(0.0, measured_depth)])
        self._end_s = self._written_s = start_s
        self._dropouts = self._clipped = 0

    def add(self, tick: Tick) -> None:
        self._heard.extend(tick.heard)
        self._measured.extend(tick.measured)
        self._end_s = tick.time_s
        self._dropouts += tick.dropouts
        self._clipped += tick.clipped_samples
        if self._end_s - self._written_s >= _WRITE_EVERY_S:
            self._write()

    def _write(self) -> None:
        totals = {"end_s": self._end_s, "dropouts": self._dropouts, "clipped_samples": self._clipped}
        self._journal.add(totals | {"heard": asdict(self._heard), "measured": asdict(self._measured)})
        self._heard, self._measured, self._written_s = Events(), Events(), self._end_s

    def save(self) -> Path:
        """Return the take's path. One that cannot be saved now is recovered at the next start."""
        self._write()
        try:
            with file_errors(self.path, "save the take of"):
                _save(*self._journal.entries())
            self._journal.discard()
        finally:
            self._journal.leave()
        return self.path.with_suffix(".json")


def _save(header: Entry, *entries: Entry) -> float:
    """Return the take's length. A take that is there already, perhaps from `analyze`, stays."""
    sound, last = Path(header["sound"]), entries[-1]
    for kind in ("heard", "measured") if header["with_midi"] else ("heard",):
        trail = Trail()
        for events in (entry[kind] for entry in entries):
            notes, released = ([Note(**note) for note in events[part]] for part in ("notes", "released"))
            trail.add(Events(notes, released, [(time_s, depth) for time_s, depth in events["pedal"]]))
        take = replace(trail.as_take(sound.name, header["start_s"], last["end_s"]), piano=header["piano"])
        if kind == "heard":
            take, stem = replace(take, dropouts=last["dropouts"], clipped_samples=last["clipped_samples"]), sound.stem
        else:
            take, stem = replace(take, measured=True), f"{sound.stem}.measured"
        if not all((sound.parent / f"{stem}.{suffix}").exists() for suffix in ("json", "mid")):
            save_take_and_midi(take, sound.parent, stem)
    return take.duration_s


@dataclass(frozen=True)
class Recovered:
    sound: Path
    duration_s: float

    def __str__(self) -> str:
        return f"{self.sound}: this recording was interrupted, and its {clock_text(self.duration_s)} are saved"


def recover_recordings() -> tuple[list[Recovered], list[str]]:
    """Finish the takes that a crash or a full disk left unsaved. Return them, and a line for each that failed."""
    recovered, troubles = [], []
    for journal in Journal.abandoned():
        header, *entries = journal.entries()
        try:
            sound = Path(header["sound"])
            if not sound.parent.is_dir():
                continue  # its drive may be plugged in again
            if entries and sound.exists():
                recovered.append(Recovered(sound, _save(header, *entries)))
        except NachklangError as error:
            troubles.append(f"{error}; this interrupted take will be tried again at the next start")
            continue
        except (KeyError, TypeError, ValueError):
            troubles.append(f"{header.get('sound')}: its notes could not be recovered; `analyze` makes them again")
        journal.discard()
    return recovered, troubles
