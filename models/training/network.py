"""The network. It is causal, and its weights are shared by all 88 keys, with a pedal branch on top."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

import nachklang_models as contract
from nachklang.audio.spectra import BIN_COUNT, BINS_PER_SEMITONE, CHANNEL_COUNT, FIRST_BIN_PITCH, FLOOR_DB
from nachklang.music.keys import KEY_COUNT, LOWEST_PITCH
from training.data.targets import KEY_OUTPUTS

KEY_WIDTH = 64
PEDAL_WIDTH = 160
PEDAL_FEATURES = 2 * PEDAL_WIDTH
DEPTH_STEPS = (8, 22, 36, 50, 64, 78, 92, 106, 120)
"""The pedal head says whether CC64 has reached each of these."""
OUTPUT_SCALES = {contract.AGE_S: (0.106, 0.02), contract.LEVEL_DB: (-33.0, 10.0), contract.VELOCITY: (60.0, 20.0)}
"""The centre and the unit of each regression output."""

# A multiple of the key's frequency, and the first and last bin read around it. Stiff strings run sharp.
_TAPS = (
    (1 / 3, -1, 1), (1 / 2, -2, 2), (2 / 3, -1, 1), (1, -4, 4), (3 / 2, -1, 1), (2, -3, 3), (3, -2, 2),
    (4, -2, 2), (5, -2, 2), (6, -1, 2), (7, -1, 2), (8, -1, 2), (9, -1, 1), (10, -1, 2),
)  # fmt: skip
NEIGHBOURS = (-28, -24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19)
_MESSAGE_WIDTH = 16
REGISTERS = 8
BANDS = 25
_POOLED_WIDTH = 24


class State(NamedTuple):
    key_hidden: Tensor
    key_cell: Tensor
    pedal_hidden: Tensor
    pedal_cell: Tensor


class Heard(NamedTuple):
    keys: Tensor
    """Raw, before sigmoids and units."""
    pedal: Tensor
    pedal_features: Tensor
    key_features: Tensor


def initial_state(batch: int) -> State:
    keys, pedal = (1, batch * KEY_COUNT, KEY_WIDTH), (1, batch, PEDAL_WIDTH)
    return State(torch.zeros(keys), torch.zeros(keys), torch.zeros(pedal), torch.zeros(pedal))


def tap_bins() -> Tensor:
    """Return the bins that each key reads: (keys, taps). BIN_COUNT stands for a bin outside the spectrum."""
    offsets = [
        round(12 * BINS_PER_SEMITONE * math.log2(ratio)) + side
        for ratio, first, last in _TAPS
        for side in range(first, last + 1)
    ]
    centres = (torch.arange(KEY_COUNT) + LOWEST_PITCH - FIRST_BIN_PITCH) * BINS_PER_SEMITONE
    bins = centres[:, None] + torch.tensor(offsets)
    return torch.where((bins >= 0) & (bins < BIN_COUNT), bins, BIN_COUNT)


class Mixer(nn.Module):
    """Let each key hear from the keys whose partials it shares."""

    def __init__(self) -> None:
        super().__init__()
        self.send = nn.Linear(KEY_WIDTH, _MESSAGE_WIDTH)
        self.receive = nn.Linear(len(NEIGHBOURS) * _MESSAGE_WIDTH, KEY_WIDTH, bias=False)
        self.own = nn.Linear(KEY_WIDTH, KEY_WIDTH)

    def forward(self, keys: Tensor, context: Tensor) -> Tensor:
        below = -min(NEIGHBOURS)
        sent = functional.pad(self.send(keys), (0, 0, below, max(NEIGHBOURS)))
        heard = torch.cat([sent[:, :, below + away : below + away + KEY_COUNT] for away in NEIGHBOURS], dim=-1)
        return keys + functional.relu(self.receive(heard) + self.own(keys) + context[:, :, None])


class Network(nn.Module):
    """Tensors are (frames, batch, ...)."""

    tap_bins: Tensor
    centre_db: Tensor
    unit_db: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("tap_bins", tap_bins(), persistent=False)
        self.register_buffer("centre_db", torch.tensor([-65.0, -62.0, 0.0, 0.0]), persistent=False)
        self.register_buffer("unit_db", torch.tensor([18.0, 18.0, 9.0, 9.0]), persistent=False)
        self.overview = nn.Linear(3 * BANDS * CHANNEL_COUNT, 96)
        self.overview_to_keys = nn.Linear(96, 2 * KEY_WIDTH)
        self.read = nn.Linear(self.tap_bins.shape[1] * CHANNEL_COUNT, KEY_WIDTH, bias=False)
        self.key_embedding = nn.Parameter(torch.zeros(KEY_COUNT, KEY_WIDTH))
        self.early_mixer = Mixer()
        self.key_memory = nn.LSTM(KEY_WIDTH, KEY_WIDTH)
        self.to_pool = nn.Linear(KEY_WIDTH, _POOLED_WIDTH)
        self.pedal_input = nn.Linear(REGISTERS * _POOLED_WIDTH + 96, PEDAL_WIDTH)
        self.pedal_memory = nn.LSTM(PEDAL_WIDTH, PEDAL_WIDTH)
        self.pedal_head = nn.Sequential(nn.Linear(PEDAL_FEATURES, 96), nn.ReLU(), nn.Linear(96, len(DEPTH_STEPS)))
        self.pedal_to_keys = nn.Linear(PEDAL_WIDTH, KEY_WIDTH)
        self.late_mixer = Mixer()
        self.key_head = nn.Linear(KEY_WIDTH, KEY_OUTPUTS)
        with torch.no_grad():
            self.key_head.weight *= 0.2
            self.key_head.bias.copy_(torch.tensor([-5.0, 0, -3.5, 0, 0, -3]))
            for memory in (self.key_memory, self.pedal_memory):
                width = memory.hidden_size
                memory.get_parameter("bias_hh_l0")[width : 2 * width] = torch.linspace(0, 3, width)

    def encode(self, spectra: Tensor) -> tuple[Tensor, Tensor]:
        """Return each key's features, and those of the whole spectrum."""
        frames, batch = spectra.shape[:2]
        outside = (torch.tensor([FLOOR_DB, FLOOR_DB, 0, 0]) - self.centre_db) / self.unit_db
        scaled = (spectra - self.centre_db) / self.unit_db
        bands = scaled.reshape(frames, batch, BANDS, BIN_COUNT // BANDS, CHANNEL_COUNT)
        # The minimum is the floor between the partials, which free strings raise.
        summary = torch.cat([bands.amin(3), bands.mean(3), bands.amax(3)], dim=-1)
        overview = functional.relu(self.overview(summary.flatten(2)))
        first, second = self.overview_to_keys(overview).split(KEY_WIDTH, dim=-1)
        padded = torch.cat([scaled, outside.expand(frames, batch, 1, CHANNEL_COUNT)], dim=2).to(overview.dtype)
        read = self.read(self._gather(padded))
        keys = functional.relu(read + self.key_embedding.to(read.dtype) + first[:, :, None])
        return self.early_mixer(keys, second), overview

    def _gather(self, padded: Tensor) -> Tensor:
        """A bin's four channels move as one word, which is several times as fast as `index_select`."""
        word = torch.int64 if padded.dtype == torch.bfloat16 else torch.complex128
        words = padded.view(word).flatten(2).numpy().take(self.tap_bins.numpy(), axis=2)
        return torch.from_numpy(words).view(padded.dtype)

    def pool(self, remembered: Tensor, overview: Tensor) -> Tensor:
        registers = functional.relu(self.to_pool(remembered)).unflatten(2, (REGISTERS, KEY_COUNT // REGISTERS))
        pooled = registers.sum(3).flatten(2).to(overview.dtype)
        return functional.relu(self.pedal_input(torch.cat([0.4 * pooled, overview], dim=-1)))

    def forward(self, spectra: Tensor, state: State) -> tuple[Heard, State]:
        keys, overview = self.encode(spectra)
        remembered, key_state = self.key_memory(keys.flatten(1, 2), state[:2])
        remembered = remembered.reshape(keys.shape)
        pedal_input = self.pool(remembered, overview)
        pedal, pedal_state = self.pedal_memory(pedal_input, state[2:])
        features = torch.cat([pedal_input, pedal], dim=-1)
        keys = self.late_mixer(keys + 2 * remembered, self.pedal_to_keys(pedal))
        return Heard(self.key_head(keys), self.pedal_head(features), features, keys), State(*key_state, *pedal_state)
