"""What training minimises."""

import torch
from torch import Tensor
from torch.nn import functional

import nachklang_models as contract
from training.data.targets import SOUNDING
from training.network import DEPTH_STEPS, OUTPUT_SCALES

KEY_WEIGHTS = {
    "onset": 1.0,
    "held": 0.06,
    "sounding": 0.03,
    "age": 0.1,
    "level": 0.25,
    "velocity": 0.3,
    "balance": 0.45,
}
PEDAL_WEIGHT = 0.9
_STRIKES_PER_FRAME = 0.6
"""About how many keys are inside their onset window at once, which makes the key losses per note."""


def _velocity_errors(raw: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    """Return errors in the network's units, which are 0 where no velocity is known, and where one is."""
    centre, unit = OUTPUT_SCALES[contract.VELOCITY]
    target = (targets[..., contract.VELOCITY] - centre) / unit
    return (raw[..., contract.VELOCITY] - target.nan_to_num()) * ~target.isnan(), ~target.isnan()


def key_losses(raw: Tensor, targets: Tensor) -> Tensor:
    """Return the losses named in KEY_WEIGHTS."""
    raw = raw.float()
    losses = [
        functional.binary_cross_entropy_with_logits(raw[..., output], targets[..., output], reduction="sum")
        for output in (contract.ONSET, contract.HELD, SOUNDING)
    ]
    for output, (centre, unit) in OUTPUT_SCALES.items():
        target = (targets[..., output] - centre) / unit
        errors = functional.smooth_l1_loss(raw[..., output], target.nan_to_num(), beta=0.1, reduction="none")
        losses.append((errors * ~target.isnan()).sum())
    errors, known = _velocity_errors(raw, targets)
    # A clip's unknown gain shifts all its velocities alike, and would drown what tells one note from the next.
    centred = (errors - errors.sum((0, 2), keepdim=True) / known.sum((0, 2), keepdim=True).clamp(min=1)) * known
    losses.append(functional.smooth_l1_loss(centred, torch.zeros_like(centred), beta=0.2, reduction="sum"))
    return torch.stack(losses) / (raw.shape[0] * raw.shape[1] * _STRIKES_PER_FRAME)


def pedal_loss(logits: Tensor, cc64: Tensor, continuous: Tensor) -> Tensor:
    """An on/off pedal teaches down or up in full, and the depth only a little."""
    steps = torch.tensor(DEPTH_STEPS)
    reached = (cc64[..., None] >= steps).float()
    weights = torch.where(steps == 64, 0.4, torch.where(continuous[:, None], 0.075, 0.02))
    return functional.binary_cross_entropy_with_logits(logits.float(), reached, weights) * len(steps)
