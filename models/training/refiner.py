"""The pedal refiner reads the listener's pedal features backwards in time. This file also trains it."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from training.checkpoints import save_checkpoint
from training.data.batches import CLIP_FRAMES
from training.data.clips import ClipSource
from training.losses import pedal_loss
from training.network import DEPTH_STEPS, PEDAL_FEATURES, Listener, initial_state, load_listener

_WIDTH = 128
_BATCH = 12
_CROP_FRAMES = 240


class Refiner(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Linear(PEDAL_FEATURES, _WIDTH)
        self.memory = nn.LSTM(_WIDTH, _WIDTH)
        self.head = nn.Sequential(nn.Linear(2 * _WIDTH, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, len(DEPTH_STEPS)))

    def forward(self, features: Tensor) -> Tensor:
        """From (frames, batch, PEDAL_FEATURES) to the same logits as the listener's pedal head."""
        now = functional.relu(self.read(functional.dropout(features, 0.1, self.training)))
        later = self.memory(now.flip(0))[0].flip(0)
        return torch.as_tensor(self.head(torch.cat([now, later], dim=-1)))


@torch.no_grad()
def _examples(listener: Listener, source: ClipSource, count: int) -> list[tuple[Tensor, Tensor, bool]]:
    examples = []
    for _ in trange(count, desc="listening", mininterval=30):
        clip, state, parts = source.draw(), initial_state(1), []
        for spectra in torch.from_numpy(clip.spectra)[:, None].split(160):
            with torch.autocast("cpu", torch.bfloat16):
                _, _, features, state = listener(spectra, state)
            parts.append(features[:, 0].bfloat16())
        examples.append((torch.cat(parts), torch.from_numpy(clip.targets.cc64), clip.continuous_pedal))
    return examples


def _fit(examples: list[tuple[Tensor, Tensor, bool]], steps: int) -> Refiner:
    rng, refiner = np.random.default_rng(0), Refiner()
    optimiser = torch.optim.AdamW(refiner.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, total_steps=steps, pct_start=0.1)
    for _ in trange(steps, desc="fitting", mininterval=30):
        chosen = [examples[number] for number in rng.integers(len(examples), size=_BATCH)]
        start = int(np.clip(rng.integers(-_CROP_FRAMES // 2, CLIP_FRAMES), 0, CLIP_FRAMES - _CROP_FRAMES))
        crop = slice(start, start + _CROP_FRAMES)
        with torch.autocast("cpu", torch.bfloat16):
            logits = refiner(torch.stack([features[crop] for features, _, _ in chosen], dim=1))
        cc64 = torch.stack([cc64[crop] for _, cc64, _ in chosen], dim=1)
        optimiser.zero_grad()
        torch.autograd.backward(pedal_loss(logits, cc64, torch.tensor([continuous for _, _, continuous in chosen])))
        nn.utils.clip_grad_norm_(refiner.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return refiner


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the pedal refiner on a finished listener.")
    parser.add_argument("data", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("listener", type=Path, help="the checkpoint from training.train")
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--clips", type=int, default=1500)
    parser.add_argument("--steps", type=int, default=1500)
    args = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    source = ClipSource(args.data, args.cache, CLIP_FRAMES, seed=999)
    refiner = _fit(_examples(load_listener(args.listener), source, args.clips), args.steps)
    save_checkpoint({"weights": refiner.state_dict()}, args.checkpoint)


if __name__ == "__main__":
    main()
