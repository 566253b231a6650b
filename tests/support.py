import time

import numpy as np
from mir_eval.util import match_events


def note_f1(truth, estimate, shift_s=0.0):
    """Both are pairs of onset and pitch. The estimate is `shift_s` late."""
    truth, estimate = np.array(truth).reshape(-1, 2), np.array(estimate).reshape(-1, 2)
    hits = sum(
        len(match_events(truth[truth[:, 1] == pitch, 0], estimate[estimate[:, 1] == pitch, 0] - shift_s, 0.05))
        for pitch in np.unique(truth[:, 1])
    )
    return 2 * hits / (len(truth) + len(estimate))


def strikes(take):
    return [(note.onset_s, note.pitch) for note in take.notes]


def wait_for(condition, step=lambda: None, patience_s=60):
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        step()
        time.sleep(0.01)
