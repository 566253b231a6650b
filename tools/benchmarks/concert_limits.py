"""Measure how far concert pianists go in each kind of fault, and write the table that the review ships.

    python -m benchmarks.concert_limits [--shared DIR]

A kind's limit is the weight that the tuning half of ASAP passes as often as `FINDINGS_AN_HOUR` allows.
"""

import argparse
import json
import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from benchmarks.concerts import asap, comparisons
from nachklang.review.comparison import Comparison
from nachklang.review.findings.dynamics.balance import COVERED, COVERED_LEFT
from nachklang.review.findings.expression import MODULES, heaviest_in_each_place
from nachklang.review.findings.finding import Kind
from nachklang.review.findings.limits import TABLE
from nachklang.system.storage import write_atomically

FINDINGS_AN_HOUR = defaultdict(
    lambda: 0.25,
    {"rushing": 2.5, "covered-melody": 1.8, "stop": 1.6, "blurred-pedal": 0.9}
    | {"dragging": 0.7, "uneven-run": 0.7, "wrong-rhythm": 0.7, "hands-apart": 0.5},
)
"""What students do most is allowed the most false alarms, so that the least of it is missed."""
_PLAIN_FACT = 1.6
"""What is plainly not as written is said, whoever else does it."""


def table(concerts: Iterable[Comparison]) -> dict[str, object]:
    weights: dict[Kind, list[float]] = {kind: [] for module in MODULES for kind in module.KINDS}
    hours = []
    for comparison in concerts:
        hours.append(comparison.own.take.duration_s / 3600)
        for fault in heaviest_in_each_place(comparison):
            weights[fault.kind].append(fault.weight)
    limits = {}
    for kind, found in weights.items():
        unspoken = sorted(found, reverse=True)[round(FINDINGS_AN_HOUR[kind.name] * sum(hours)) :]
        limit = max(math.floor(20 * max(unspoken, default=0) + 1) / 20, 1.0)
        limits[kind.name] = min(limit, _PLAIN_FACT) if kind.fact else limit
    # It is one measure for either hand, and too few melodies are marked in the left to set a limit of their own.
    limits[COVERED_LEFT.name] = limits[COVERED.name]
    source = "ASAP (Foscarin et al.), CC BY-NC-SA 4.0"
    return {"source": source, "performances": len(hours), "hours": round(sum(hours), 1), "limits": limits}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[3] / "shared", metavar="DIR")
    concerts = asap(parser.parse_args().shared / "data", for_tuning=True)
    if not concerts:
        parser.error("ASAP's performances and scores are not there; name the parent of the data folder with --shared")
    write_atomically(TABLE, f"{json.dumps(table(comparisons(concerts)), indent=2)}\n".encode())
    print(f"Wrote {TABLE}")


if __name__ == "__main__":
    main()
