"""Keep the events of a live recording, and save them beside its sound."""

from dataclasses import replace
from pathlib import Path

from nachklang.live.protocol import Setup, Tick
from nachklang.takes.events import Events, Trail
from nachklang.takes.midi import save_take_and_midi


class Recording:
    def __init__(self, path: Path, start_s: float, setup: Setup, heard_depth: float, measured_depth: float) -> None:
        self.path, self.start_s, self._setup = path, start_s, setup
        self._heard, self._measured = Trail(), Trail()
        self._heard.add(Events(pedal=[(0.0, heard_depth)]))
        self._measured.add(Events(pedal=[(0.0, measured_depth)]))
        self._end_s = start_s
        self._dropouts = self._clipped = 0

    def add(self, tick: Tick) -> None:
        self._heard.add(tick.heard)
        self._measured.add(tick.measured)
        self._end_s = tick.time_s
        self._dropouts += tick.dropouts
        self._clipped += tick.clipped_samples

    def save(self) -> Path:
        """Return the take's path."""
        piano, folder, stem = self._setup.piano.name if self._setup.piano else None, self.path.parent, self.path.stem
        heard = self._heard.as_take(self.path.name, self.start_s, self._end_s)
        heard = replace(heard, piano=piano, dropouts=self._dropouts, clipped_samples=self._clipped)
        save_take_and_midi(heard, folder, stem)
        if self._setup.midi_in is not None:
            measured = self._measured.as_take(self.path.name, self.start_s, self._end_s)
            save_take_and_midi(replace(measured, piano=piano, measured=True), folder, f"{stem}.measured")
        return folder / f"{stem}.json"
