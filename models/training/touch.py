"""Train the touch model, which corrects velocities by their context. It needs no audio: the errors are simulated."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nachklang.hearing.notes.context import FEATURE_COUNT, STEPS, Array, context_features
from training.checkpoints import save_part
from training.data.performances import ONSET, PITCH, RELEASE, VELOCITY, Performance, read_performance
from training.optimiser import Optimiser, mixed_precision

_WIDTH = 64
_NOTES = 96
_BATCH = 32
_POOL = 3000
_FRESH = 6
_LEARNING_RATE = 3e-3


class Touch(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Sequential(nn.Linear(FEATURE_COUNT, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, _WIDTH))
        self.memory = nn.LSTM(_WIDTH, _WIDTH, num_layers=2, bidirectional=True)
        self.head = nn.Sequential(nn.Linear(3 * _WIDTH, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, 1))

    def forward(self, features: Tensor) -> Tensor:
        """From (notes, batch, FEATURE_COUNT) to what should be added to each velocity, in STEPS."""
        own = self.read(features)
        return torch.as_tensor(self.head(torch.cat([own, self.memory(own)[0]], dim=-1))[..., 0])


def _played(whole: Performance, rng: np.random.Generator) -> Array:
    """Not everybody is a concert pianist. The model must still believe an odd touch where it is clearly heard."""
    length = int(np.exp(rng.uniform(np.log(_NOTES + 20), np.log(700))))
    start = rng.integers(max(len(whole.notes) - length, 1))
    notes = whole.notes[start : start + length].copy()
    notes[:, :PITCH] *= np.exp(rng.uniform(-0.1, 0.4))
    notes[:, PITCH] += rng.integers(-3, 4)
    velocities, kind = notes[:, VELOCITY], rng.random()
    if kind < 0.03:
        velocities[:] = rng.uniform(20, 110, len(notes))
    elif kind < 0.2:
        for first in rng.integers(len(notes), size=len(notes) // 80):
            span = slice(first, first + rng.integers(10, 40))
            upper = notes[span, PITCH] > np.quantile(notes[span, PITCH], 0.65)
            velocities[span] += rng.normal(0, 13, len(upper)) if kind < 0.1 else rng.uniform(0, 45) * (0.4 - upper)
    notes[:, VELOCITY] = (velocities + rng.normal(0, 8)).clip(8, 125)
    return notes


def _example(notes: Array, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Return the features of the notes as the networks might hear them, and the right corrections."""
    apart_s = np.abs(notes[:, ONSET, None] - notes[:, ONSET])
    masked = (np.where(apart_s < 0.15, notes[:, VELOCITY], 0).max(axis=1) - notes[:, VELOCITY]) / 25
    heard = rng.random(len(notes)) > rng.uniform(0, 0.1) * (0.3 + 1.5 * masked.clip(max=1.5))
    notes, masked, nearness = notes[heard], masked[heard], np.exp(-apart_s[heard][:, heard] / 0.3)
    onsets_s, pitches, velocities = notes[:, ONSET], notes[:, PITCH], notes[:, VELOCITY]
    nearness /= nearness.sum(axis=1, keepdims=True)
    # The networks have expectations of their own, and lean towards them.
    expected = nearness @ velocities + rng.uniform(0, 0.5) * (pitches - nearness @ pitches)
    guesses = velocities + rng.uniform(0.1, 0.4) * (expected - velocities)
    guesses -= rng.uniform(0, 0.25) * (guesses - guesses.mean())
    errors = rng.normal(0, rng.uniform(2, 4.5), 140)[pitches.astype(int)]
    errors += np.interp(pitches, np.linspace(21, 108, 9), rng.normal(0, rng.uniform(1, 3.5), 9))
    errors += rng.uniform(2.5, 4.5) * rng.standard_t(7, len(notes)) * (0.8 + 0.5 * masked)
    errors += nearness @ rng.normal(0, 4, len(notes))
    guesses += errors
    lengths_s = (notes[:, RELEASE] - onsets_s) * np.exp(rng.normal(0.1, rng.uniform(0.3, 0.8), len(notes)))
    features, order = context_features(onsets_s, lengths_s, pitches, guesses + rng.normal(0, 5))
    corrections = velocities - guesses
    return torch.from_numpy(features), torch.from_numpy((corrections - corrections.mean())[order] / STEPS).float()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("run", type=Path, help="the folder for the run's checkpoints")
    parser.add_argument("--steps", type=int, default=6000)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    rng, network = np.random.default_rng(0), Touch()
    performances = [read_performance(path) for path in sorted((args.data / "performances/asap").glob("*.mid"))]
    optimiser, losses = Optimiser(network), []
    pool: list[tuple[Tensor, Tensor]] = []
    for step in range(1, args.steps + 1):
        examples = (_example(_played(performances[n], rng), rng) for n in rng.integers(len(performances), size=_FRESH))
        pool = [*pool[-_POOL:], *(example for example in examples if len(example[0]) >= _NOTES)]
        chosen = [pool[n] for n in rng.integers(len(pool), size=_BATCH)]
        starts = [rng.integers(len(rows) - _NOTES + 1) for rows, _ in chosen]
        crops = [
            [part[start : start + _NOTES] for part in example] for example, start in zip(chosen, starts, strict=True)
        ]
        features, corrections = (torch.stack(part, dim=1) for part in zip(*crops, strict=True))
        with mixed_precision():
            loss = functional.smooth_l1_loss(network(features).float(), corrections, beta=0.5)
        optimiser.step(loss, _LEARNING_RATE * min(step / 100, 1.02 - step / args.steps))
        losses.append(loss.item())
        if step % 500 == 0 or step == args.steps:
            save_part(args.run, "touch", optimiser.average.state_dict())
            print(f"step {step}  loss {np.mean(losses[-500:]):.4f}", flush=True)


if __name__ == "__main__":
    main()
