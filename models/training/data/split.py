"""Which recordings may be trained on. The upright's split is by piece, across both microphone positions.

`recordings/grand` is for testing alone. No test piece is among the rendered performances either.
"""

import csv
from pathlib import Path
from typing import Literal

Part = Literal["train", "validation", "test"]

_HELD_OUT: dict[str, Part] = {
    **dict.fromkeys(("bor_ps6", "chpn_op33_2", "grieg_butterfly", "mz_545_3", "ty_mai"), "test"),
    **dict.fromkeys(("chpn-p19", "chpn_op25_e3", "scn15_11", "scn15_12"), "validation"),
}


def upright_recordings(data: Path, part: Part) -> list[Path]:
    recordings = sorted((data / "recordings").glob("upright-*/*.flac"))
    return [path for path in recordings if _HELD_OUT.get(path.stem, "train") == part]


_UNHEARD_PIANIST = "Vadim Chaimovich"
"""His piano is left out of training, so that adapting can be measured on one that the network has never heard."""


def many_pianos(data: Path, part: Part) -> dict[Path, str]:
    """Return the model-labelled recordings, each with its performer."""
    folder = data / "recordings/many-pianos"
    with (folder / "sources.tsv").open(encoding="utf-8", newline="") as file:
        performers = {folder / row["file"]: row["performer"] for row in csv.DictReader(file, delimiter="\t")}

    def part_of(path: Path) -> Part:
        if path.parent.name == "validation":
            return "validation"
        return "test" if performers[path] == _UNHEARD_PIANIST else "train"

    return {path: performer for path, performer in performers.items() if part_of(path) == part}
