"""Fill a run's folder from exported models, so that training goes on from the shipped weights."""

import argparse
from pathlib import Path

import onnx
import torch
from torch import nn

import nachklang_models as contract
from training.checkpoints import load_part, save_part
from training.export import PARTS


def restored(name: str, folder: Path) -> nn.Module:
    """Return the network behind an exported model, which holds each weight under its own name."""
    network = PARTS[name][0]()
    parts = onnx.load(folder / f"{name}.onnx").graph.initializer
    stored = {part.name.removeprefix("net.").removeprefix("refiner."): part for part in parts}
    network.load_state_dict(
        {key: torch.tensor(onnx.numpy_helper.to_array(stored[key])) for key in network.state_dict()}
    )
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the folder for a new run's checkpoints")
    parser.add_argument("--models", type=Path, default=contract.FOLDER, help="default: the shipped models")
    args = parser.parse_args()
    if any(load_part(args.run, name) for name in PARTS):
        parser.error(f"{args.run} holds a run already")
    for name in PARTS:
        save_part(args.run, name, restored(name, args.models).state_dict())
        print(f"restored {name}")


if __name__ == "__main__":
    main()
