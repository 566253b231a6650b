"""What has been learnt of one piano in one room: small heads on the frozen networks (Liang 2019, chapter 7)."""

import hashlib
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.music.keys import KEY_COUNT

Weights = NDArray[np.float64]


@cache
def shipped_models() -> str:
    """Return a fingerprint of the networks that heads sit on."""
    content = b"".join((contract.FOLDER / name).read_bytes() for name in (contract.NETWORK, contract.PEDAL_REFINER))
    return hashlib.sha256(content).hexdigest()[:16]


@dataclass(frozen=True, eq=False, kw_only=True)
class Adaptation:
    """Each head adds a correction to what the networks say. One that is None leaves it alone."""

    models: str
    velocity: Weights | None = None
    """A row a key."""
    live_pedal: Weights | None = None
    refined_pedal: Weights | None = None
    """A row for down or up, and one for the depth."""

    @property
    def is_current(self) -> bool:
        return self.models == shipped_models()


_SHAPES = {"velocity": (KEY_COUNT, 70), "live_pedal": (2, 323), "refined_pedal": (2, 323)}
"""For the shipped networks."""


def adaptation_fields(adaptation: Adaptation) -> dict[str, Any]:
    heads = {name: getattr(adaptation, name) for name in _SHAPES}
    return {"models": adaptation.models} | {
        name: None if h is None else h.round(5).tolist() for name, h in heads.items()
    }


def adaptation_from(stored: dict[str, Any]) -> Adaptation:
    """Raises ValueError. Heads for other networks may have any width."""
    heads = {name: None if stored[name] is None else np.array(stored[name], float) for name in _SHAPES}
    for name, head in heads.items():
        if head is not None and (head.ndim != 2 or not (np.abs(head) < 1e4).all()):
            raise ValueError(f"the adaptation's {name} must be a table of numbers")
    adaptation = Adaptation(models=str(stored["models"]), **heads)
    for name, head in heads.items():
        if head is not None and adaptation.is_current and head.shape != _SHAPES[name]:
            raise ValueError(f"the adaptation's {name} must have {_SHAPES[name][0]} rows of {_SHAPES[name][1]}")
    return adaptation
