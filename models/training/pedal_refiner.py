"""The pedal refiner reads the listener's pedal features backwards in time. It learns beside the listener."""

from collections import deque

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.data.batches import CLIP_FRAMES
from training.data.clips import Clip
from training.losses import pedal_loss
from training.network import DEPTH_STEPS, PEDAL_FEATURES, Heard

_WIDTH = 128
_BATCH = 5
_CROP_FRAMES = 200
_KEPT_CLIPS = 400


class PedalRefiner(nn.Module):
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


class PedalLessons:
    """The features of the clips that the listener has lately trained on, which cost the refiner nothing."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._clips: deque[tuple[Tensor, Tensor, Tensor]] = deque(maxlen=_KEPT_CLIPS)

    def add(self, clip: Clip, heard: Heard) -> None:
        cc64, continuous = torch.from_numpy(clip.targets.cc64), torch.tensor(clip.continuous_pedal)
        self._clips.append((heard.pedal_features.float(), cc64, continuous))

    def loss(self, refiner: PedalRefiner) -> Tensor:
        chosen = [self._clips[number] for number in self._rng.integers(len(self._clips), size=_BATCH)]
        start = int(np.clip(self._rng.integers(-_CROP_FRAMES // 2, CLIP_FRAMES), 0, CLIP_FRAMES - _CROP_FRAMES))
        features, cc64, continuous = (torch.stack(part) for part in zip(*chosen, strict=True))
        crop = slice(start, start + _CROP_FRAMES)
        return pedal_loss(refiner(features[:, crop].transpose(0, 1)), cc64[:, crop].T, continuous)
