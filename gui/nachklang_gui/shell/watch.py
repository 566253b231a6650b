"""A session for the hub to hold, made of two functions. A widget cannot be one, since its `close` is Qt's."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Watch:
    on_poll: Callable[[], object]
    on_close: Callable[[], object]

    def poll(self) -> None:
        self.on_poll()

    def close(self) -> None:
        self.on_close()
