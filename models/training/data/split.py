"""Which recordings of the upright may be trained on. The split is by piece, across both microphone positions.

`recordings/grand` is for testing alone. No test piece is among the rendered performances either.
"""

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
