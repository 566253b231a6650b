"""Export the trained networks to ONNX."""

import argparse
import io
import warnings
from pathlib import Path

import torch
from torch import Tensor, nn

import nachklang_models as contract
from nachklang.audio.spectra import BIN_COUNT, CHANNEL_COUNT
from nachklang.storage import write_atomically
from training.network import PEDAL_FEATURES, Listener, State, initial_state, load_listener
from training.refiner import Refiner, load_refiner
from training.streaming import ChunkRefiner, StreamingListener


def _write(module: nn.Module, inputs: dict[str, Tensor], outputs: list[str], by_frame: list[str], path: Path) -> None:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but it alone keeps an LSTM as one node with a free length.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            module.eval(),
            tuple(inputs.values()),
            content,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes={name: {0: "frames"} for name in by_frame},
            opset_version=17,
            dynamo=False,
        )
    write_atomically(path, content.getvalue())


def export_listener(listener: Listener, folder: Path) -> None:
    inputs = {"spectra": torch.zeros(3, BIN_COUNT, CHANNEL_COUNT), **initial_state(1)._asdict()}
    outputs = ["keys", "pedal", "pedal_features"]
    states = [f"next_{name}" for name in State._fields]
    _write(StreamingListener(listener), inputs, outputs + states, ["spectra", *outputs], folder / contract.LISTENER)


def export_refiner(refiner: Refiner, folder: Path) -> None:
    inputs = {"features": torch.zeros(3, PEDAL_FEATURES)}
    _write(ChunkRefiner(refiner), inputs, ["pedal"], ["features", "pedal"], folder / contract.PEDAL_REFINER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=contract.FOLDER, help="default: the shipped models")
    args = parser.parse_args()
    export_listener(load_listener(args.checkpoint), args.output)
    export_refiner(load_refiner(args.checkpoint), args.output)


if __name__ == "__main__":
    main()
