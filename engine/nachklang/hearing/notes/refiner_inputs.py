"""What the note refiner is asked, and what it is told of the score. Training builds both in the same way.

Times count from the beginning of the frames that are given.
"""

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.audio.spectra import HOP_S
from nachklang.music.keys import KEY_COUNT

ONSET_S, RELEASE_S, KEY = range(3)
Strikes = NDArray[np.float64]
"""Rows of onset, release, and key counted from A0."""

_FAINTEST_ONSET = 0.05
_SAME_STRIKE_S = 0.04


def score_roll(written: Strikes, frames: int) -> NDArray[np.float32]:
    """Return (frames, keys, 2): where written notes begin, shared between two frames, and where they last."""
    roll = np.zeros((frames, KEY_COUNT, 2), np.float32)
    for onset_s, release_s, key in written.tolist():
        frame, share = divmod(onset_s / HOP_S, 1)
        for place, weight in ((int(frame), 1 - share), (int(frame) + 1, share)):
            if 0 <= place < frames:
                roll[place, int(key), 0] += weight
        roll[max(int(frame), 0) : max(int(release_s / HOP_S) + 1, 0), int(key), 1] = 1
    return roll


def suspected_strikes(keys: NDArray[np.float32], written: Strikes) -> Strikes:
    """Return every peak of the network's onsets, however faint, that no written note stands for."""
    onsets = np.pad(keys[..., contract.ONSET], ((2, 2), (0, 0)))
    frame, key = np.nonzero(keys[..., contract.ONSET] >= _FAINTEST_ONSET)
    peak = onsets[frame[:, None] + np.arange(5), key[:, None]].argmax(axis=1) == 2
    frame, key = frame[peak], key[peak]
    onset_s = (frame + 1) * HOP_S - keys[frame, key, contract.AGE_S]
    known = (key[:, None] == written[:, KEY]) & (np.abs(onset_s[:, None] - written[:, ONSET_S]) < _SAME_STRIKE_S)
    return np.asarray(np.column_stack([onset_s, onset_s, key])[~known.any(axis=1)])


def question_frames(strikes: Strikes) -> NDArray[np.int64]:
    """Return the frame that each question is centred on. The answer's onset counts from that frame's beginning."""
    return np.rint(strikes[:, ONSET_S] / HOP_S).astype(np.int64)
