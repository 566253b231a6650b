"""Muon (Jordan et al. 2024): momentum, made orthogonal before each step.

PyTorch's own works in bfloat16, which takes ten times as long on a processor without those instructions.
"""

import torch
from torch import Tensor

_MOMENTUM = 0.9
_WEIGHT_DECAY = 0.04
_QUINTIC = (3.4445, -4.7750, 2.0315)


def _orthogonal(matrix: Tensor) -> Tensor:
    """Push every singular value towards 1, by five Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    first, third, fifth = _QUINTIC
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = first * matrix + (third * gram + fifth * gram @ gram) @ matrix
    return matrix


class Muon:
    def __init__(self, matrices: list[Tensor]) -> None:
        self._matrices = [(matrix, torch.zeros_like(matrix)) for matrix in matrices]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for matrix, momentum in self._matrices:
            assert matrix.grad is not None
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            direction = _orthogonal(matrix.grad.lerp(momentum, _MOMENTUM))
            # This scale makes a step as large as AdamW's, so that both can share a learning rate.
            matrix.mul_(1 - rate * _WEIGHT_DECAY).sub_(direction, alpha=rate * 0.2 * max(matrix.shape) ** 0.5)
