"""Which lines of the score are showing.

The line that is being played never moves. A line that is done with gives its place to the next one to come, so the eye
goes from the bottom of the page back to the top, as it does on paper.
"""

_TURNS_AFTER = 0.2
"""Of the next line, so that the marks at the end of the last one can be seen."""


class PageTurns:
    def __init__(self) -> None:
        self.first = 0
        self.slots = 1
        self.passage: tuple[int, int] | None = None
        """The first and the last line of what is being practised."""
        self._count, self._top = 1, 0

    def fit(self, count: int, slots: int) -> None:
        if (count, min(slots, count)) != (self._count, self.slots):
            self._count, self.slots = count, min(slots, count)
            self.go_to(self.first)

    def go_to(self, line: int) -> None:
        self.first = self._top = max(min(line, self._count - self.slots), 0)

    def keep_to(self, first: int, last: int) -> None:
        self.passage = first, last
        if first < self.first or last >= self.first + self.slots:
            self.go_to(first)

    def follow(self, line: int, share: float) -> None:
        """The player is a `share` of the way along a line."""
        if not self.first <= line < self.first + self.slots:
            self.go_to(line)
            return
        last = self.passage[1] if self.passage else self._count - 1
        self.first = max(min(line if share >= _TURNS_AFTER else line - 1, last - self.slots + 1), self.first)

    def showing(self) -> list[int]:
        """From the top of the page down."""
        return sorted(range(self.first, self.first + self.slots), key=lambda line: (line - self._top) % self.slots)
