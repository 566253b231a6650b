import numpy as np
import onnxruntime
import pytest
import soundfile
import torch

import nachklang_models as contract
from nachklang.audio.spectra import BIN_COUNT, SpectrumStream
from nachklang.hearing.notes.context import FEATURE_COUNT
from training.export import PARTS, export_network, export_note_refiner, export_pedal_refiner, export_touch
from training.network import DEPTH_STEPS, OUTPUT_SCALES, PEDAL_FEATURES, Network, initial_state
from training.note_refiner import ANSWER_SCALES, NoteRefiner, cut_patches
from training.optimiser import Optimiser
from training.pedal_refiner import PedalRefiner
from training.restore import restored
from training.touch import Touch

torch.set_num_threads(1)


@pytest.mark.parametrize("frames_per_call", [1, 7])
def test_the_exported_stream_equals_the_trained_network(clip, tmp_path, frames_per_call):
    spectra = SpectrumStream().process(soundfile.read(clip, frames=16_000, dtype="float32")[0])
    torch.manual_seed(0)
    network = Network()
    optimiser = Optimiser(network)
    for _ in range(3):
        (keys, pedal, _, _), _ = network(torch.from_numpy(spectra)[:, None], initial_state(1))
        optimiser.step(keys.square().mean() + pedal.sin().mean(), 0.01)
    with torch.no_grad():
        (raw, logits, features, key_features), _ = network(torch.from_numpy(spectra)[:, None], initial_state(1))
    export_network(network, tmp_path)

    session, runs = onnxruntime.InferenceSession(tmp_path / contract.NETWORK), []
    state = {name: part.numpy() for name, part in initial_state(1)._asdict().items()}
    for start in range(0, len(spectra), frames_per_call):
        outputs = session.run(None, {"spectra": spectra[start : start + frames_per_call], **state})
        state = dict(zip(state, outputs[4:], strict=True))
        runs.append(outputs[:4])
    keys, pedal, exported_features, exported_key_features = map(np.concatenate, zip(*runs, strict=True))

    for output in (contract.ONSET, contract.HELD):
        np.testing.assert_allclose(keys[..., output], raw[:, 0, :, output].sigmoid(), atol=1e-4)
    for output, (centre, unit) in OUTPUT_SCALES.items():
        np.testing.assert_allclose((keys[..., output] - centre) / unit, raw[:, 0, :, output], atol=1e-4)
    np.testing.assert_allclose(pedal[:, contract.DOWN], logits[:, 0, DEPTH_STEPS.index(64)].sigmoid(), atol=1e-4)
    np.testing.assert_allclose(exported_features, features[:, 0], atol=1e-4)
    np.testing.assert_allclose(exported_key_features, key_features[:, 0], atol=1e-4)


def test_the_exported_pedal_refiner_equals_the_trained_one(tmp_path):
    torch.manual_seed(0)
    refiner, features = PedalRefiner().eval(), torch.randn(40, PEDAL_FEATURES)
    margins = contract.DECAY_BACK_FRAMES + contract.DECAY_AHEAD_FRAMES
    levels = (10 * torch.randn(40 + margins, BIN_COUNT) - 60)[:, contract.DECAY_BINS]
    export_pedal_refiner(refiner, tmp_path)
    session = onnxruntime.InferenceSession(tmp_path / contract.PEDAL_REFINER)
    pedal, presses = session.run(None, {"features": features.numpy(), "levels": levels.numpy()})
    steps, wanted_presses = (logits[:, 0].sigmoid().detach() for logits in refiner(features[:, None], levels[:, None]))
    np.testing.assert_allclose(pedal[:, contract.DOWN], steps[:, DEPTH_STEPS.index(64)], atol=1e-5)
    np.testing.assert_allclose(presses, wanted_presses, atol=1e-5)


def test_the_exported_note_refiner_equals_the_trained_one(tmp_path):
    torch.manual_seed(0)
    refiner = NoteRefiner().eval()
    export_note_refiner(refiner, tmp_path)
    session = onnxruntime.InferenceSession(tmp_path / contract.NOTE_REFINER)
    inputs = {part.name: torch.rand(60, *part.shape[1:]) for part in session.get_inputs()[:-2]}
    inputs |= {"frame": torch.tensor([3, 20, 45]), "key": torch.tensor([0, 40, 87])}
    (answers,) = session.run(None, {name: part.numpy() for name, part in inputs.items()})
    raw = refiner(cut_patches(**inputs)).detach()
    np.testing.assert_allclose(answers[:, contract.PLAYED], raw[:, contract.PLAYED].sigmoid(), atol=1e-4)
    for output, (centre, unit) in ANSWER_SCALES.items():
        np.testing.assert_allclose((answers[:, output] - centre) / unit, raw[:, output], atol=1e-3)


def test_the_exported_touch_model_equals_the_trained_one(tmp_path):
    torch.manual_seed(0)
    touch, features = Touch().eval(), torch.randn(50, 1, FEATURE_COUNT)
    export_touch(touch, tmp_path)
    (corrections,) = onnxruntime.InferenceSession(tmp_path / contract.TOUCH).run(None, {"features": features.numpy()})
    np.testing.assert_allclose(corrections, touch(features).detach(), atol=1e-5)


@pytest.mark.parametrize("name", PARTS)
def test_a_shipped_model_is_restored_for_more_training_without_loss(name, tmp_path):
    PARTS[name][1](restored(name, contract.FOLDER), tmp_path)
    assert (tmp_path / f"{name}.onnx").read_bytes() == (contract.FOLDER / f"{name}.onnx").read_bytes()
