"""Train the listener and the pedal refiner for a number of minutes. Run it again to resume.

Each core renders its own clips and adds its own steps to shared weights, without waiting for the others. That is
faster than threads on so small a network, and keeps its speed on a busy machine.
"""

import argparse
import copy
import os
import time
from pathlib import Path

import torch
from torch import Tensor, multiprocessing

from nachklang.audio.spectra import HOP_S
from nachklang.keys import KEY_COUNT
from training.checkpoints import save_checkpoint
from training.data.batches import CLIP_FRAMES, Batches
from training.data.clips import ClipSource
from training.losses import KEY_WEIGHTS, PEDAL_WEIGHT, key_losses, pedal_loss
from training.network import Listener, State, initial_state
from training.optimiser import Optimiser
from training.refiner import HeardClips, Refiner, load_refiner

_LANES = 6
_LEARNING_RATE = 2.5e-3
_WARM_UP_STEPS = 40
_DECAY_SHARE = 0.8
_REFINER_FROM = 0.4
"""Before this share of the run, the features change too fast to be worth learning from."""
_REFINER_CLIPS = 40
_SAVE_EVERY_S = 120


def _carried(state: State, keep: Tensor) -> State:
    keys, pedal = keep.repeat_interleave(KEY_COUNT)[:, None], keep[:, None]
    return State(*(part.detach().float() * mask for part, mask in zip(state, (keys, keys, pedal, pedal), strict=True)))


def _work(worker: int, args: argparse.Namespace, shared: Listener, heard_s: Tensor, done_s: float) -> None:
    """Worker 0 also trains the refiner, and saves the checkpoint."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    seed = 1000 * int(done_s) + worker
    batches = Batches(ClipSource(args.data, args.cache, CLIP_FRAMES, seed), _LANES, seed)
    network = copy.deepcopy(shared)
    refiner = load_refiner(args.checkpoint).train() if args.checkpoint.exists() else Refiner()
    optimiser, refiner_optimiser, heard = Optimiser(network), Optimiser(refiner), HeardClips(_LANES)
    weights = torch.tensor([*KEY_WEIGHTS.values(), PEDAL_WEIGHT])
    state, recent, step, progress = initial_state(_LANES), [], 0, 0.0
    saved = time.monotonic()
    started = saved - done_s
    while progress < 1:
        step += 1
        elapsed_s = time.monotonic() - started
        progress = elapsed_s / (60 * args.minutes)
        rate = _LEARNING_RATE * min(step / _WARM_UP_STEPS, 1, max((1 - progress) / _DECAY_SHARE, 0.01))
        batch = batches.draw()
        network.load_state_dict(shared.state_dict())
        before = [parameter.data.clone() for parameter in network.parameters()]
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            keys, pedal, features, state = network(batch.spectra, _carried(state, batch.keep_state))
        losses = torch.cat([key_losses(keys, batch.keys), pedal_loss(pedal, batch.cc64, batch.continuous_pedal)[None]])
        optimiser.step(losses @ weights, rate)
        for common, own, old in zip(shared.parameters(), network.parameters(), before, strict=True):
            common.data += own.data - old
        heard_s[worker] += batch.cc64.numel() * HOP_S
        if worker > 0:
            continue
        recent.append(losses.detach())
        heard.add(batch, features)
        if progress > _REFINER_FROM and len(heard) > _REFINER_CLIPS:
            refiner_optimiser.step(heard.loss(refiner), rate)
        if time.monotonic() - saved > _SAVE_EVERY_S or progress >= 1:
            saved = time.monotonic()
            parts = {"weights": network, "average": optimiser.average, "refiner": refiner_optimiser.average}
            content = {name: part.state_dict() for name, part in parts.items()}
            save_checkpoint({**content, "done_s": elapsed_s, "heard_s": heard_s.sum().item()}, args.checkpoint)
            means = zip([*KEY_WEIGHTS, "pedal"], torch.stack(recent).mean(0).tolist(), strict=True)
            report = "  ".join(f"{name} {value:.3f}" for name, value in means)
            print(f"{elapsed_s / 60:5.1f} min  {heard_s.sum() / 3600:5.1f} h heard  {report}", flush=True)
            recent = []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cache", type=Path, help="the folder that training.prepare filled")
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--minutes", type=float, required=True, help="the whole run, with what is already done")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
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
