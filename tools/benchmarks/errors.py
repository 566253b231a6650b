"""Where `analyze` errs, on recorded pianos that no model was trained or tuned on. It redraws the plot in the docs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from mir_eval.util import match_events
from numpy.typing import NDArray

from benchmarks.context import Context
from nachklang import analyze_file
from training.data.performances import ONSET, PITCH, RELEASE, VELOCITY, read_performance
from training.data.split import upright_recordings

_PLOT = Path(__file__).parents[2] / "docs/images/errors.png"
_FEWEST = 30
_GROUPS = {
    "Register": {"A0–B1": 0, "C2": 36, "C3": 48, "C4": 60, "C5": 72, "C6–C8": 84},
    "Velocity": {"< 30": 0, "30": 30, "45": 45, "60": 60, "75": 75, "90 +": 90},
    "Keys down": {"1": 1, "2": 2, "3": 3, "4": 4, "5": 5, "6 +": 6},
    "Pedal (CC64)": {"0–31": 0, "32–63": 32, "64–95": 64, "96–127": 96},
}
"""Each group's lowest value."""
_COLOURS = ("#0072b2", "#e69f00", "#009e73")


def _notes(recordings: Sequence[Path]) -> NDArray[np.float64]:
    """Return a row for each played note: its value in each of the groups, and its error, or NaN if it was missed."""
    rows = []
    for path in recordings:
        played, heard = read_performance(path.with_suffix(".mid")), analyze_file(path).notes
        onsets_s, errors = played.notes[:, ONSET], np.full(len(played.notes), np.nan)
        for pitch in np.unique(played.notes[:, PITCH]):
            true, ours = np.flatnonzero(played.notes[:, PITCH] == pitch), [n for n in heard if n.pitch == pitch]
            for i, j in match_events(onsets_s[true], np.array([note.onset_s for note in ours]), 0.05):
                errors[true[i]] = ours[j].velocity - played.notes[true[i], VELOCITY]
        down = ((onsets_s <= onsets_s[:, None] + 0.03) & (played.notes[:, RELEASE] > onsets_s[:, None])).sum(axis=1)
        rows.append(np.column_stack([played.notes[:, [PITCH, VELOCITY]], down, played.pedal_at(onsets_s), errors]))
    return np.concatenate(rows)


def _by_group(notes: NDArray[np.float64], column: int, edges: Sequence[int]) -> NDArray[np.float64]:
    """Return the share missed in percent, and the mean error of velocity."""
    places, result = np.digitize(notes[:, column], edges) - 1, np.full((2, len(edges)), np.nan)
    for place in range(len(edges)):
        if len(errors := notes[places == place, -1]) >= _FEWEST:
            result[:, place] = 100 * np.isnan(errors).mean(), np.nanmean(np.abs(errors))
    return result


def run(context: Context) -> None:
    upright = upright_recordings(context.data, "test")
    rooms = {
        "grands in halls": context.grand,
        "upright, close": [path for path in upright if path.parent.name == "upright-close"],
        "upright, distant": [path for path in upright if path.parent.name == "upright-room"],
    }
    figure = Figure(figsize=(13, 5.6), layout="constrained")
    plots = figure.subplots(2, len(_GROUPS), sharex="col", sharey="row")
    for colour, marker, (room, recordings) in zip(_COLOURS, "os^", rooms.items(), strict=True):
        notes = _notes(recordings)
        for column, (title, groups) in enumerate(_GROUPS.items()):
            results = _by_group(notes, column, list(groups.values()))
            print(f"  {room}, by {title}: missed {results[0].round()} %, error {results[1].round(1)}")
            for plot, values in zip(plots[:, column], results, strict=True):
                plot.plot(list(groups), values, marker=marker, color=colour, label=f"{room} ({len(notes):,} notes)")
            plots[1, column].set_xlabel(title)
    for row, label in zip(plots, ("Notes missed, %", "Mean error of velocity"), strict=True):
        row[0].set(ylabel=label, ylim=(0, None))
        for plot in row:
            plot.grid(axis="y", alpha=0.3)
            plot.spines[["top", "right"]].set_visible(False)
    figure.legend(*plots[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(_PLOT, dpi=100)
