"""onnxruntime, set up the one way that Nachklang uses it."""

import os
from pathlib import Path
from typing import TypeAlias

# Its official builds report their use to their maker, from the moment they load.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime

Session: TypeAlias = onnxruntime.InferenceSession


def open_session(model: Path | bytes) -> Session:
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # One thread: the graphs are small, and a pool would spin between calls. Batches use a process a core.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    return Session(model, options, providers=["CPUExecutionProvider"])
