"""Where a player is in a score."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Position:
    """The chord at `from_q` was struck at `struck_s`. Unless more is heard, `until_q` is reached `lasts_s` later."""

    from_q: float
    until_q: float
    struck_s: float
    lasts_s: float

    def at(self, time_s: float) -> float:
        """Return the place at a time. It moves on in tempo, and then waits."""
        elapsed_s = max(time_s - self.struck_s, 0.0)
        if elapsed_s >= self.lasts_s:
            return self.until_q
        return self.from_q + elapsed_s / self.lasts_s * (self.until_q - self.from_q)
