"""The networks as they are exported: the same weights, arranged for speed, with outputs in the engine's units.

Live, a call has one frame, and each node of the graph costs as much as its arithmetic. So the keys of all frames are
the rows of one matrix, sums ride on matrix products, and no shape is computed.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from nachklang.audio.spectra import BIN_COUNT, CHANNEL_COUNT, FLOOR_DB
from nachklang.music.keys import KEY_COUNT
from training.data.targets import SOUNDING
from training.network import BANDS, DEPTH_STEPS, KEY_WIDTH, NEIGHBOURS, OUTPUT_SCALES, REGISTERS, Mixer, Network
from training.note_refiner import ANSWER_SCALES, NoteRefiner, cut_patches
from training.pedal_refiner import PedalRefiner

_SHARPNESS = 2.5
"""Counting the steps reached gives the mean depth. Sharpening them first moves it towards the median."""


def pedal_outputs(logits: Tensor) -> Tensor:
    """From (frames, DEPTH_STEPS) to (frames, 2)."""
    down = DEPTH_STEPS.index(64)
    depth = torch.sigmoid(_SHARPNESS * logits).mean(-1, keepdim=True)
    return torch.cat([torch.sigmoid(logits[:, down : down + 1]), depth], dim=-1)


def key_outputs(raw: Tensor) -> Tensor:
    """Take the first SOUNDING outputs of the keys' head."""
    centres, units = torch.tensor([OUTPUT_SCALES.get(output, (0.0, 0.0)) for output in range(SOUNDING)]).T
    centres, units = centres.repeat(KEY_COUNT), units.repeat(KEY_COUNT)
    rows = raw.reshape(-1, KEY_COUNT * SOUNDING)
    return torch.reshape(rows * units + centres + torch.sigmoid(rows) * (units == 0).float(), (-1, KEY_COUNT, SOUNDING))


def _mixed(mixer: Mixer, keys: Tensor, context: Tensor) -> Tensor:
    sources = torch.arange(KEY_COUNT)[:, None] + torch.tensor(NEIGHBOURS)
    sources = torch.where((sources >= 0) & (sources < KEY_COUNT), sources, KEY_COUNT).flatten()
    sent = functional.pad(mixer.send(keys).reshape(-1, KEY_COUNT, mixer.send.out_features), (0, 0, 0, 1))
    heard = sent.index_select(1, sources).reshape(-1, mixer.receive.in_features)
    own = (keys @ mixer.own.weight.T).reshape(-1, KEY_COUNT, KEY_WIDTH) + (context + mixer.own.bias)[:, None]
    return keys + functional.relu(torch.addmm(own.reshape(-1, KEY_WIDTH), heard, mixer.receive.weight.T))


class StreamingNetwork(nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.net = network
        self.centres_db, self.units_db = (part.repeat(BIN_COUNT + 1) for part in (network.centre_db, network.unit_db))

    def forward(self, spectra: Tensor, *state: Tensor) -> tuple[Tensor, ...]:
        net, size = self.net, BIN_COUNT * CHANNEL_COUNT
        # One more bin stands for all those outside the spectrum.
        outside = torch.cat([torch.zeros(size), torch.tensor([FLOOR_DB, FLOOR_DB, 0, 0])])
        padded = functional.pad(spectra.reshape(-1, size), (0, CHANNEL_COUNT))
        scaled = padded * (1 / self.units_db) + (outside - self.centres_db) / self.units_db
        bands = scaled[:, :size].reshape(-1, BIN_COUNT // BANDS, CHANNEL_COUNT)
        summary = torch.cat([bands.amin(1), bands.mean(1), bands.amax(1)], dim=-1)
        overview = functional.relu(net.overview(summary.reshape(-1, net.overview.in_features)))
        first, second = net.overview_to_keys(overview).split(KEY_WIDTH, dim=-1)
        taps = scaled.reshape(-1, BIN_COUNT + 1, CHANNEL_COUNT).index_select(1, net.tap_bins.flatten())
        offsets = (first[:, None] + net.key_embedding).reshape(-1, KEY_WIDTH)
        keys = functional.relu(torch.addmm(offsets, taps.reshape(-1, net.read.in_features), net.read.weight.T))
        keys = _mixed(net.early_mixer, keys, second)
        remembered, key_state = net.key_memory(keys.reshape(-1, KEY_COUNT, KEY_WIDTH), state[:2])
        remembered = remembered.reshape(-1, KEY_WIDTH)

        width = net.to_pool.out_features
        registers = functional.relu(net.to_pool(remembered)).reshape(-1, KEY_COUNT // REGISTERS, width).sum(1)
        pooled = torch.cat([0.4 * registers.reshape(-1, REGISTERS * width), overview], dim=-1)
        pedal_input = functional.relu(net.pedal_input(pooled))
        pedal, pedal_state = net.pedal_memory(pedal_input[:, None], state[2:])
        pedal = pedal.reshape(-1, net.pedal_memory.hidden_size)
        features = torch.cat([pedal_input, pedal], dim=-1)

        keys = _mixed(net.late_mixer, keys + 2 * remembered, net.pedal_to_keys(pedal))
        raw = functional.linear(keys, net.key_head.weight[:SOUNDING], net.key_head.bias[:SOUNDING])
        heard = key_outputs(raw), pedal_outputs(net.pedal_head(features)), features
        return *heard, keys.reshape(-1, KEY_COUNT, KEY_WIDTH), *key_state, *pedal_state


class ChunkPedalRefiner(nn.Module):
    def __init__(self, refiner: PedalRefiner) -> None:
        super().__init__()
        self.refiner = refiner

    def forward(self, features: Tensor, levels_db: Tensor) -> tuple[Tensor, Tensor]:
        depths, presses = self.refiner(features[:, None], levels_db[:, None])
        return pedal_outputs(depths[:, 0]), torch.sigmoid(presses[:, 0])


class ChunkNoteRefiner(nn.Module):
    def __init__(self, refiner: NoteRefiner) -> None:
        super().__init__()
        self.refiner = refiner

    def forward(self, *inputs: Tensor) -> Tensor:
        raw = self.refiner(cut_patches(*inputs))
        centres, units = torch.tensor(list(ANSWER_SCALES.values())).T
        return torch.cat([torch.sigmoid(raw[:, :1]), raw[:, 1:] * units + centres], dim=-1)
