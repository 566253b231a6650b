"""Fill a run's folder from exported models, so that training goes on from the shipped weights."""

import argparse
import tempfile
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

import nachklang_models as contract
from training.checkpoints import load_part, save_part
from training.export import PARTS


def _stored_weights(path: Path) -> Tensor:
    parts = onnx.load(path).graph.initializer
    return torch.cat([torch.tensor(onnx.numpy_helper.to_array(part)).flatten() for part in parts])


def restored(name: str, folder: Path) -> nn.Module:
    """Return the network behind an exported model. The outputs that serve training alone start afresh.

    The exporter transposes and reorders the weights. Exporting a network whose weights are their own numbers shows
    where each one goes.
    """
    make, export = PARTS[name]
    network = make()
    weights = nn.utils.parameters_to_vector(network.parameters()).detach()
    nn.utils.vector_to_parameters(torch.arange(len(weights), dtype=torch.float32), network.parameters())
    with tempfile.TemporaryDirectory() as scratch:
        export(network, Path(scratch))
        places = _stored_weights(Path(scratch) / f"{name}.onnx").long()
    weights[places] = _stored_weights(folder / f"{name}.onnx")
    nn.utils.vector_to_parameters(weights, network.parameters())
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
