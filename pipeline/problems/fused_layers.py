"""Losses, gradients and Hessian products of dense layers on a CPU, in float64 whatever the dtype.

They serve an `MLP`, and a linear model with an `OutputLoss` as one of a single layer.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from pipeline.kernels import layers as kernels
from pipeline.kernels import threads
from pipeline.kernels.rows import as_csr
from pipeline.problems.fused_passes import as_array, as_tensor
from pipeline.problems.linear_passes import LinearPasses
from pipeline.problems.tiled_passes import TiledPasses

_WORK_PER_JOB = 2**20  # multiplications: enough to pay for waking a thread


class FusedLayers(TiledPasses, ABC):
    """Goes in front of the passes that supply everything else."""

    def fuse(
        self,
        X: sparse.csr_array,
        y: np.ndarray,
        loss: int,
        sizes: Sequence[int],
        activation: int = 0,
    ) -> Self:
        """Give the kernels their own form of the rows, and the numbers of their functions."""
        self._model = np.array(sizes), loss, activation, as_csr(X), y.astype(np.float64)
        self._chosen = np.arange(self.rows, dtype=np.uint32)
        return self

    def batches(self, rows: np.ndarray) -> Iterator[Self]:
        for passes, chosen in zip(super().batches(rows), rows.astype(np.uint32), strict=True):
            passes._chosen = chosen
            yield passes

    def loss(self, w: Tensor) -> Tensor:
        return self._fused(kernels.LOSS, w, w)[0]

    def loss_and_gradient(self, w: Tensor) -> tuple[Tensor, Tensor]:
        return self._fused(kernels.LOSS_AND_GRADIENT, w, w)

    def gradient(self, w: Tensor) -> Tensor:
        return self._fused(kernels.GRADIENT, w, w)[1]

    def hessian_vector(self, w: Tensor, v: Tensor) -> Tensor:
        return self._fused(kernels.HESSIAN_VECTOR, w, v.expand_as(w))[1]

    @abstractmethod
    def _input_scale(self, w: Tensor) -> Tensor:
        """Each lane's factors for the features, as [lanes, features]."""

    def _fused(self, task: int, w: Tensor, v: Tensor) -> tuple[Tensor, Tensor]:
        weights, vectors, scale = as_array(w), as_array(v), as_array(self._input_scale(w))
        losses, means = np.empty(len(w)), np.empty_like(weights)

        def compute(lanes: slice) -> None:
            by_lane = (array[lanes] for array in (scale, weights, vectors, losses, means))
            kernels.mean_rows(task, *self._model, self._chosen, *by_lane)

        least = math.ceil(_WORK_PER_JOB / (self.rows * w.shape[1]))
        threads.each(compute, threads.slices(len(w), max(least, -(-len(w) // threads.count()))))
        return as_tensor(losses, w), as_tensor(means, w)


class FusedLinearPasses(FusedLayers, LinearPasses):
    """The layer's biases are 0, and `Objective` has applied the scale."""

    def _input_scale(self, w: Tensor) -> Tensor:
        return w.new_ones(len(w), self._model[0][0])

    def _fused(self, task: int, w: Tensor, v: Tensor) -> tuple[Tensor, Tensor]:
        weights = torch.nn.functional.pad(w, (0, self._outputs))
        vectors = weights if v is w else torch.nn.functional.pad(v, (0, self._outputs))
        losses, means = super()._fused(task, weights, vectors)
        return losses, means[:, : w.shape[1]]
