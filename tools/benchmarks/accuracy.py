"""Recorded pianos that no model was trained or tuned on, with no profile and no score."""

from pathlib import Path

from benchmarks.context import Context, nachklang, report
from training.data.split import upright_recordings

_LEAST = {"grand": {"note_f1": 0.86, "pedal_f1": 0.87}, "upright": {"note_f1": 0.87, "pedal_f1": 0.87}}
_MOST = {"grand": {"depth_mae": 0.21, "velocity_mae": 10.0}, "upright": {"velocity_mae": 10.0}}


def gathered(recordings: list[Path], folder: Path) -> Path:
    """Link recordings and their MIDI into one folder. Some pieces were recorded from two places."""
    folder.mkdir()
    for path in recordings:
        for suffix in (".flac", ".mid"):
            (folder / f"{path.parent.name}-{path.stem}{suffix}").symlink_to(path.with_suffix(suffix))
    return folder


def run(context: Context) -> None:
    for name, recordings in (("grand", context.grand), ("upright", upright_recordings(context.data, "test"))):
        truth = gathered(recordings, context.scratch / name)
        for mode, flags in (("analyze", []), ("live", ["--as-live"])):
            nachklang("analyze", truth, "-o", context.scratch / name / mode, *flags)
            for measure, value in context.score(truth, context.scratch / name / mode).items():
                if (name, measure) != ("upright", "depth_mae"):
                    report(
                        f"{name}, {mode}: {measure}",
                        value,
                        least=_LEAST[name].get(measure),
                        most=_MOST[name].get(measure),
                    )
