"""What `nachklang doctor` finds out about one part of the machine."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    title: str
    """Such as "Audio inputs"."""
    state: Literal["ok", "absent", "failed"]
    """What is `absent` is not there to be tried, such as a MIDI keyboard, and is no fault."""
    details: tuple[str, ...]
    """What was found, a line each."""
    advice: str | None = None
    """What to do about it, in whole sentences."""

    def __str__(self) -> str:
        advice = [f"What to do: {self.advice}"] if self.advice else []
        state = self.state.upper() if self.state == "failed" else self.state
        return "\n    ".join([f"{self.title}: {state}", *self.details, *advice])


def report_text(checks: Iterable[Check]) -> str:
    """Return the text to paste into a bug report."""
    return "\n".join(map(str, checks))
