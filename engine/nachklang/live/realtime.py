"""The analyser on a clock that must not fall behind."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nachklang.audio.spectra import HOP_S
from nachklang.hearing.analyzer import Analyzer, Update
from nachklang.music.events import Events
from nachklang.music.note import Note
from nachklang.music.pedal_curve import CurveBuilder
from nachklang.pianos.profile import Profile

_LONGEST_BACKLOG_S = 1.0
_KEPT_S = 0.2


class RealtimeAnalyzer:
    """Given more than a second at once, it hears only the end, and counts a skip."""

    def __init__(self, sample_rate: int, piano: Profile | None, gain_db: float, start_s: float) -> None:
        self.analyzer = Analyzer(sample_rate, piano=piano, gain_db=gain_db)
        # The first frames load the compiled code, which must not happen while sound is waiting.
        self.analyzer.flush()
        self.time_s = self._origin_s = start_s
        self.skips = 0
        self._curve = CurveBuilder()

    def process(self, samples: NDArray[np.float32], into: Events) -> None:
        rate = self.analyzer.sample_rate
        if len(samples) > _LONGEST_BACKLOG_S * rate:
            self.finish(into)
            skipped = len(samples) - round(_KEPT_S * rate)
            self._origin_s += skipped / rate
            self.skips += 1
            samples = samples[skipped:]
        self._add(self.analyzer.process(samples), into)

    def finish(self, into: Events) -> None:
        self._add(self.analyzer.flush(), into)
        self._origin_s = self.time_s

    def _add(self, update: Update, into: Events) -> None:
        self.time_s = self._origin_s + update.time_s
        into.notes += map(self._shifted, update.notes)
        into.released += map(self._shifted, update.released)
        if len(update.pedal_depths):
            times_s = self._origin_s + np.maximum(update.pedal_times_s - HOP_S / 2, 0)
            into.pedal += self._curve.changes(times_s, update.pedal_depths)

    def _shifted(self, note: Note) -> Note:
        release_s = None if note.release_s is None else note.release_s + self._origin_s
        return replace(note, onset_s=note.onset_s + self._origin_s, release_s=release_s)
