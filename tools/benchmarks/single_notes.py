"""The pedalling of single notes: Liang's classifier beside the network."""

# mypy: disable-error-code="import-untyped"

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import f1_score

from benchmarks.context import Context, report
from benchmarks.dt_svm import TECHNIQUES, fit_tree
from benchmarks.sampled import measured_take, play, shared_bank
from nachklang import analyze_file
from nachklang.music.note import Note
from nachklang.music.pedal_steps import Steps
from nachklang.pedalling.decay import Decay, note_decay
from training.data.performances import Performance, read_performance

_MIDDLE = range(48, 89)
"""C3 to E6, the keys for which Liang made her features."""
_PEDALLING = ((0, 0), (0.3, 127), (0.3, 62), (1.3, 127), (1.3, 62))
"""When the pedal goes down, and how far, for each of `TECHNIQUES`. The key is down from 0.8 to 2.8 s."""
_SMALLEST = (1e-4, 0, 1e-3, 1e-3, 1, 0.5, 1e-3)
"""For each feature, a value that is as good as zero."""
_FOLDS = 8


@dataclass(frozen=True)
class _Notes:
    pitches: NDArray[np.int64]
    techniques: NDArray[np.int64]
    liang: NDArray[np.float64]
    network: NDArray[np.float64]
    """The estimated depth early and late in the note, and just after the key's release."""

    @property
    def network_alone(self) -> NDArray[np.float64]:
        """With nothing in the place of the comparison with the normal note."""
        return np.pad(self.network, ((0, 0), (0, 1)))

    @property
    def combined(self) -> NDArray[np.float64]:
        return np.hstack([self.network, self.liang])


def _heard(path: Path, note: Note) -> list[float]:
    assert note.release_s is not None
    depths = Steps(analyze_file(path).pedal).at(np.linspace(note.onset_s, note.release_s + 0.2, 22))
    return [depths[:5].mean(), depths[7:20].mean(), depths[20:].mean()]


def _features(decay: Decay, normal: Decay) -> NDArray[np.float64]:
    """They span decades, so the machines get their logarithms."""
    unexplained, *rest = 1 - decay.features[0], *decay.features[1:], decay.departure_from(normal)
    return np.asarray(np.log(np.add([unexplained, *rest], _SMALLEST)))


def _rendered(context: Context, bank_names: tuple[str, ...]) -> _Notes:
    """Each bank is one piano in one room, as Liang's was."""
    rows = []
    for number, bank in enumerate(shared_bank(context.data, name) for name in bank_names):
        for pitch in _MIDDLE[number::2]:
            notes, decays = np.array([[0.8, 2.8, pitch, (49, 80, 96)[pitch % 3]]]), []
            for technique, press in enumerate(_PEDALLING):
                performance = Performance(notes, np.array([press, (3.0, 0)], float))
                played = play(performance, bank, 4.0, number, context.scratch / "note.wav")
                (note,) = played.take.notes
                decays.append(note_decay(played.path, note))
                rows.append((pitch, technique, _features(decays[-1], decays[0]), _heard(played.path, note)))
    return _Notes(*map(np.array, zip(*rows, strict=True)))


def _recorded(context: Context) -> _Notes:
    """The pedal is up, or fully down from before the note. Each key was recorded once."""
    rows = []
    for path in sorted((context.data / "recordings/single-notes").glob("*.flac")):
        (note,) = measured_take(read_performance(path.with_suffix(".mid")), 5.0).notes
        decay = note_decay(path, note)
        rows.append((note.pitch, int(path.stem.endswith("S1")), _features(decay, decay), _heard(path, note)))
    return _Notes(*map(np.array, zip(*rows, strict=True)))


def _by_key(notes: _Notes, features: NDArray[np.float64]) -> NDArray[np.int64]:
    """Classify each note by a tree that has not met its key."""
    found = np.empty_like(notes.techniques)
    for fold in range(_FOLDS):
        tested = notes.pitches % _FOLDS == fold
        found[tested] = fit_tree(features[~tested], notes.techniques[~tested]).classify(features[tested])
    return found


def measure(context: Context) -> None:
    rendered, recorded = _rendered(context, ("splendid-grand", "headroom-close")), _recorded(context)
    for name, features in (
        ("DT-SVM", rendered.liang),
        ("network in the same tree", rendered.network_alone),
        ("combined", rendered.combined),
    ):
        score = f1_score(rendered.techniques, _by_key(rendered, features), average="macro")
        report(f"rendered notes, {len(TECHNIQUES)} techniques, {name}: F1", score)
    middle = np.isin(recorded.pitches, _MIDDLE)
    for name, found in (
        ("DT-SVM, trained on other keys", _by_key(recorded, recorded.liang)),
        ("DT-SVM, trained on renderings", fit_tree(rendered.liang, rendered.techniques).classify(recorded.liang)),
        ("network, while the key is down", recorded.network[:, 1] >= 0.5),
        ("network in the tree, other keys", _by_key(recorded, recorded.network_alone)),
        ("combined, trained on other keys", _by_key(recorded, recorded.combined)),
        (
            "combined, trained on renderings",
            fit_tree(rendered.combined, rendered.techniques).classify(recorded.combined),
        ),
    ):
        right = (found > 0) == (recorded.techniques > 0)
        report(f"recorded notes, {name}: accuracy", right.mean())
        report(f"recorded notes, {name}: C3 to E6", right[middle].mean())
