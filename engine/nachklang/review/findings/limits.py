"""How far concert pianists go: the weight that each kind of fault must reach before it is mentioned.

`python -m benchmarks.concert_limits` writes the table.
"""

import json
from functools import cache
from pathlib import Path

TABLE = Path(__file__).with_suffix(".json")


@cache
def limits() -> dict[str, float]:
    """Return them by the kinds' names. A kind that has none is mentioned from 1, where it is just audible."""
    return dict(json.loads(TABLE.read_text(encoding="utf-8"))["limits"])
