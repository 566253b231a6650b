"""When each written moment was played."""

import numpy as np

from nachklang.score.following.chords import Floats

_SLACK_S = (0.25, 1.5)
_EDGE_TEMPO_OVER_S = 0.7


class TempoMap:
    """Straight lines between the written moments that were heard, each at the median time of its notes."""

    def __init__(self, written_s: Floats, played_s: Floats) -> None:
        order = np.lexsort((played_s, written_s.round(4)))
        self._written_s, firsts, counts = np.unique(written_s.round(4)[order], return_index=True, return_counts=True)
        medians_s = (played_s[order][firsts + (counts - 1) // 2] + played_s[order][firsts + counts // 2]) / 2
        # Where the hands are apart, time would run backwards.
        self._played_s = (np.maximum.accumulate(medians_s) + np.minimum.accumulate(medians_s[::-1])[::-1]) / 2

    def at(self, written_s: Floats) -> Floats:
        before_s = np.minimum(written_s - self._written_s[0], 0.0) * self._edge_tempo(0)
        after_s = np.maximum(written_s - self._written_s[-1], 0.0) * self._edge_tempo(-1)
        return np.asarray(np.interp(written_s, self._written_s, self._played_s) + before_s + after_s)

    def slack_at(self, written_s: Floats) -> Floats:
        """Return how far from its time a note may be: further where the notes around it are."""
        last = len(self._written_s) - 1
        before = np.clip(np.searchsorted(self._written_s, written_s - 1e-3) - 1, 0, last)
        after = np.clip(np.searchsorted(self._written_s, written_s + 1e-3), 0, last)
        return np.asarray(np.clip(0.6 * (self._played_s[after] - self._played_s[before]), *_SLACK_S))

    def _edge_tempo(self, edge: int) -> float:
        distances_s = np.abs(self._written_s - self._written_s[edge])
        other = int(np.abs(np.where(distances_s > 0, distances_s, np.inf) - _EDGE_TEMPO_OVER_S).argmin())
        if distances_s[other] < 0.1:
            return 1.0
        return float(abs(self._played_s[other] - self._played_s[edge]) / distances_s[other])
