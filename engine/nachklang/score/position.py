"""Where a player is in a score."""

from dataclasses import dataclass

_SHORT_OF_IT = 0.98


@dataclass(frozen=True)
class Position:
    """The chord at `from_q` was struck at `struck_s`, and the next, at `until_q`, is due `lasts_s` later."""

    from_q: float
    until_q: float
    struck_s: float
    lasts_s: float

    def at(self, time_s: float) -> float:
        """Return the place at a time. It moves on in tempo, and waits just before the next chord."""
        share = min(max(time_s - self.struck_s, 0.0) / max(self.lasts_s, 1e-3), _SHORT_OF_IT)
        return self.from_q + share * (self.until_q - self.from_q)
