"""Train the listener for a number of minutes. Run it again to resume.

Each core renders its own clips and adds its own steps to shared weights, without waiting for the others. That is
faster than threads on so small a network, and keeps its speed on a busy machine.
"""

import argparse
import copy
import os
import time
from pathlib import Path

import torch
from torch import Tensor, multiprocessing, nn

from nachklang.audio.spectra import HOP_S
from nachklang.keys import KEY_COUNT
from training.checkpoints import save_checkpoint
from training.data.batches import CLIP_FRAMES, Batches
from training.data.clips import ClipSource
from training.losses import KEY_WEIGHTS, PEDAL_WEIGHT, key_losses, pedal_loss
from training.network import Listener, State, initial_state

_LANES = 6
_LEARNING_RATE = 3e-3
_WARM_UP_STEPS = 100
_DECAY_SHARE = 0.7
_AVERAGING = 0.01
_SAVE_EVERY_S = 120


def _optimisers(network: nn.Module) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, AdamW for embeddings, heads and biases."""
    hidden = {name: p for name, p in network.named_parameters() if p.ndim == 2 and min(p.shape) >= 16}
    del hidden["key_embedding"]
    rest = [p for name, p in network.named_parameters() if name not in hidden]
    return [
        torch.optim.Muon(list(hidden.values()), weight_decay=0.04, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.0),
    ]


def _carried(state: State, keep: Tensor) -> State:
    keys, pedal = keep.repeat_interleave(KEY_COUNT)[:, None], keep[:, None]
    return State(*(part.detach().float() * mask for part, mask in zip(state, (keys, keys, pedal, pedal), strict=True)))


def _work(worker: int, args: argparse.Namespace, shared: Listener, heard_s: Tensor, done_s: float) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    seed = 1000 * int(done_s) + worker
    batches = Batches(ClipSource(args.data, args.cache, CLIP_FRAMES, seed), _LANES, seed)
    network, average = copy.deepcopy(shared), copy.deepcopy(shared)
    optimisers, weights = _optimisers(network), torch.tensor([*KEY_WEIGHTS.values(), PEDAL_WEIGHT])
    state, recent, step = initial_state(_LANES), [], 0
    started = saved = time.monotonic() - done_s
    saved += done_s
    progress = 0.0
    while progress < 1:
        step += 1
        elapsed_s = time.monotonic() - started
        progress = elapsed_s / (60 * args.minutes)
        batch = batches.draw()
        network.load_state_dict(shared.state_dict())
        with torch.autocast("cpu", torch.bfloat16, enabled=not args.float32):
            keys, pedal, _, state = network(batch.spectra, _carried(state, batch.keep_state))
        losses = torch.cat([key_losses(keys, batch.keys), pedal_loss(pedal, batch.cc64, batch.continuous_pedal)[None]])
        network.zero_grad()
        torch.autograd.backward(losses @ weights)
        nn.utils.clip_grad_norm_(network.parameters(), 2.0, error_if_nonfinite=True)
        rate = _LEARNING_RATE * min(step / _WARM_UP_STEPS, 1, max((1 - progress) / _DECAY_SHARE, 0.01))
        _step(network, shared, optimisers, rate)
        heard_s[worker] += batch.cc64.numel() * HOP_S
        if worker > 0:
            continue
        recent.append(losses.detach())
        for slow, fast in zip(average.parameters(), network.parameters(), strict=True):
            slow.data.lerp_(fast.data, _AVERAGING)
        if time.monotonic() - saved > _SAVE_EVERY_S or progress >= 1:
            saved = time.monotonic()
            content = {"weights": network.state_dict(), "average": average.state_dict()}
            save_checkpoint({**content, "done_s": elapsed_s, "heard_s": heard_s.sum().item()}, args.checkpoint)
            means = zip([*KEY_WEIGHTS, "pedal"], torch.stack(recent).mean(0).tolist(), strict=True)
            report = "  ".join(f"{name} {value:.3f}" for name, value in means)
            print(f"{elapsed_s / 60:5.1f} min  {heard_s.sum() / 3600:5.1f} h heard  {report}", flush=True)
            recent = []


def _step(network: nn.Module, shared: nn.Module, optimisers: list[torch.optim.Optimizer], rate: float) -> None:
    before = [parameter.data.clone() for parameter in network.parameters()]
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = rate
        optimiser.step()
    for common, own, old in zip(shared.parameters(), network.parameters(), before, strict=True):
        common.data += own.data - old


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cache", type=Path, help="the folder that training.prepare filled")
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--minutes", type=float, required=True, help="the whole run, with what is already done")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--float32", action="store_true", help="for processors without bfloat16 instructions")
    args = parser.parse_args()
    # Keep freed tensors in the workers' heaps: mapping them afresh each step halves the speed.
    os.environ.update(MALLOC_MMAP_THRESHOLD_=str(2**32), MALLOC_TRIM_THRESHOLD_=str(2**33), OMP_NUM_THREADS="1")
    torch.manual_seed(0)
    shared, heard_s, done_s = Listener(), torch.zeros(args.workers, dtype=torch.float64), 0.0
    if args.checkpoint.exists():
        checkpoint = torch.load(args.checkpoint)
        shared.load_state_dict(checkpoint["weights"])
        heard_s[0], done_s = checkpoint["heard_s"], checkpoint["done_s"]
    shared.share_memory()
    context = multiprocessing.get_context("spawn")
    workers = [context.Process(target=_work, args=(n, args, shared, heard_s, done_s)) for n in range(args.workers)]
    for process in workers:
        process.start()
    for process in workers:
        process.join()
    raise SystemExit(any(process.exitcode for process in workers))


if __name__ == "__main__":
    main()
