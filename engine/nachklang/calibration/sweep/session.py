"""A sweep as the application sees it. It is played and measured in another process, since drivers and plugins crash."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Literal

from nachklang.audio.meter import InputLevel
from nachklang.calibration.sweep.plan import Step, duration_s
from nachklang.calibration.sweep.software import Instrument, SeveralPluginsError
from nachklang.pianos.profile import Profile
from nachklang.system.errors import describe
from nachklang.system.workers import Worker

_REPORT_EVERY_S = 0.08


@dataclass(frozen=True)
class LivePiano:
    midi_out: str
    microphone: str | None
    channel: int | None
    folder: Path
    """Where the sittings are kept."""


@dataclass(frozen=True)
class Status:
    stage: Literal["starting", "playing", "paused", "measuring", "done", "failed"] = "starting"
    played: int = 0
    """How many of the sweep's steps."""
    left_s: float | None = None
    level: InputLevel | None = None
    profile: Profile | None = None
    lines: tuple[str, ...] = ()
    """Advice, or why it failed."""
    plugin_names: tuple[str, ...] = ()
    """After a failure, the plugins of a bundle, of which one has to be chosen."""


class _Reporter:
    def __init__(self, owner: Connection, steps: list[Step]) -> None:
        self._owner, self._steps, self._sent_at = owner, steps, 0.0
        self.status = Status()

    def send(self, status: Status) -> None:
        if status.stage != self.status.stage or time.perf_counter() - self._sent_at > _REPORT_EVERY_S:
            self._sent_at = time.perf_counter()
            self._owner.send(status)
        self.status = status

    def playing(self, unplayed_s: float, left_s: float, level: InputLevel | None = None) -> None:
        reached_s = duration_s(self._steps) - unplayed_s
        self.send(Status("playing", sum(step.time_s < reached_s for step in self._steps), left_s, level))

    def measuring(self, share: float) -> None:
        self.send(Status("measuring", len(self._steps)))


def _live(owner: Connection, reporter: _Reporter, steps: list[Step], piano: LivePiano, name: str) -> Status:
    from nachklang.audio.microphone import Microphone
    from nachklang.calibration.sweep.live import play_sweep, remaining, sittings
    from nachklang.calibration.sweep.measuring import measure_recordings
    from nachklang.midi.ports import Port

    def progress(left_s: float, level: InputLevel) -> None:
        reporter.playing(left_s, left_s, level)

    if left := remaining(steps, piano.folder):
        with (
            closing(Port(piano.midi_out, "output")) as port,
            closing(Microphone(piano.microphone, piano.channel)) as microphone,
        ):
            finished = play_sweep(left, piano.folder, port, microphone, stopped=owner.poll, progress=progress)
        if not finished:
            left = remaining(steps, piano.folder)
            return Status("paused", len(steps) - len(left), duration_s(left))
    reporter.measuring(0)
    result = measure_recordings(steps, sittings(piano.folder), name=name, progress=reporter.measuring)
    return Status("done", len(steps), profile=result.profile, lines=tuple(result.advice))


def _software(owner: Connection, reporter: _Reporter, steps: list[Step], piano: Instrument, name: str) -> Status:
    from nachklang.calibration.sweep.software import measure_instrument

    rendered_s, spent_s, last = 0.0, 0.0, None

    def rendering(seconds: float) -> None:
        nonlocal rendered_s, spent_s, last
        rendered_s, spent_s = rendered_s + seconds, spent_s + (time.perf_counter() - last if last else 0)
        unplayed_s = max(duration_s(steps) - rendered_s, 0)
        reporter.playing(unplayed_s, unplayed_s * spent_s / max(rendered_s - seconds, seconds))
        if owner.poll():
            owner.recv()
            reporter.send(replace(reporter.status, stage="paused"))
            owner.recv()
        last = time.perf_counter()

    result = measure_instrument(piano, steps, name=name, rendering=rendering, progress=reporter.measuring)
    return Status("done", len(steps), profile=result.profile, lines=tuple(result.advice))


def _sweep(owner: Connection, steps: list[Step], piano: LivePiano | Instrument, name: str) -> None:
    reporter = _Reporter(owner, steps)
    work: Callable[..., Status] = _live if isinstance(piano, LivePiano) else _software
    try:
        reporter.send(work(owner, reporter, steps, piano, name))
    except (EOFError, ConnectionError):
        pass
    except Exception as error:
        names = error.names if isinstance(error, SeveralPluginsError) else ()
        reporter.send(Status("failed", reporter.status.played, lines=(describe(error),), plugin_names=names))


class SweepSession:
    """Starts at once. Call `poll` often, and read `status`."""

    def __init__(self, steps: list[Step], piano: LivePiano | Instrument, name: str) -> None:
        self.steps, self._piano, self._name = steps, piano, name
        self.status, self._worker, self._pausing = Status(), Worker(_sweep, steps, piano, name), False

    def poll(self) -> None:
        if not self._worker.gone:
            for self.status in self._worker.reports():  # noqa: B020 (only the last counts)
                pass
        if self._worker.gone and self.status.stage in ("starting", "playing", "measuring"):
            cause = "the sweep ended abruptly; a device, its driver or the plugin has failed"
            self.status = Status("failed", self.status.played, lines=(cause,))

    def pause(self) -> None:
        if self.status.stage == "playing" and not self._pausing:
            self._pausing = True
            self._worker.send("pause")

    def resume(self) -> None:
        """After a pause or a failure. A plugin that is paused stays loaded, but devices are opened afresh."""
        if self.status.stage == "paused" and isinstance(self._piano, Instrument) and not self._worker.gone:
            self._worker.send("resume")
        else:
            self._worker.close()
            self._worker = Worker(_sweep, self.steps, self._piano, self._name)
        self.status, self._pausing = Status("starting", self.status.played), False

    def close(self) -> None:
        self._worker.close(wait=False)
