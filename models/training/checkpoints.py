"""Checkpoints that survive being interrupted."""

from pathlib import Path
from typing import Any

import torch


def save_checkpoint(content: dict[str, Any], path: Path) -> None:
    partial = path.with_suffix(".partial")
    torch.save(content, partial)
    partial.replace(path)
