"""The `Passes` interface in plain torch: any device, any loss."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import Tensor

from pipeline.kernels import threads
from pipeline.problems.blocks import DenseRows, Rows, upload
from pipeline.problems.losses import Loss
from pipeline.problems.pairs import RowPairs
from pipeline.problems.passes import LineDerivatives, Shares

# Rows go through in blocks, so that memory does not grow with rows x lanes. On a CPU a block
# should stay in cache; on a GPU it should fill the device.
_BLOCK_ROWS = {"cpu": 2**10, "gpu": 2**15}
_SCRATCH_FLOATS = {"cpu": 2**21, "gpu": 2**26}
_MOST_PARTS = 8
_SOFTPLUS_IS_LINEAR = 40  # from here on, to the last bit
_SMALL_BATCH_FLOATS = 2**15


def is_small_batch(rows: int | None, features: int) -> bool:
    """Whether a copy of it for each lane costs a GPU less than the launches of another run."""
    return (rows or 0) * features <= _SMALL_BATCH_FLOATS


class TorchPasses:
    def __init__(
        self, data: Rows, loss: Loss, device: torch.device, pairs: RowPairs | None = None
    ) -> None:
        self.rows, self.is_dense = len(data), isinstance(data, DenseRows)
        self._data, self._loss, self._device, self._pairs = data, loss, device, pairs
        kind = "cpu" if device.type == "cpu" else "gpu"
        self._scratch = _SCRATCH_FLOATS[kind]
        self.line_lanes = max(1, self._scratch // self.rows)
        per_row = max(1, data.floats_per_lane // self.rows // 32)
        spans = threads.slices(self.rows, max(256, _BLOCK_ROWS[kind] // per_row))
        self._blocks = [data] if len(spans) == 1 else [data.span(rows) for rows in spans]

    def batches(self, rows: np.ndarray, shares: Shares = ()) -> Iterator[TorchPasses]:
        if len(set(shares)) > 1:  # a batched product takes equal shares, so some get several
            rows = rows.repeat(np.array(shares) // math.gcd(*shares), axis=1)
        for batch, on_device in zip(rows, upload(rows, self._device), strict=True):
            yield type(self)(self._data.take(batch, on_device), self._loss, self._device)

    def loss(self, w: Tensor) -> Tensor:
        return self._sum(lambda block: self._loss_of(block, self._margins(block, w)))

    def gradient(self, w: Tensor) -> Tensor:
        return self._sum(lambda block: self._gradient_of(block, self._margins(block, w)))

    def loss_and_gradient(self, w: Tensor) -> tuple[Tensor, Tensor]:
        def both(block: Rows) -> tuple[Tensor, Tensor]:
            margins = self._margins(block, w)
            return self._loss_of(block, margins), self._gradient_of(block, margins)

        return self._sums(both)  # type: ignore[return-value]

    def hessian_vector(self, w: Tensor, v: Tensor) -> Tensor:
        return self._sum(lambda b: b.combine(self._bent(b.margins(w), b.margins(v)), 1 / self.rows))

    def hessian_diagonal(self, w: Tensor) -> Tensor:
        return self._sum(lambda b: b.squared().combine(self._curvature(b, w), 1 / self.rows))

    def hessian(self, w: Tensor) -> Tensor:
        if self._pairs:
            factors = (
                torch.cat([self._curvature(block, lanes) for block in self._blocks], dim=1)
                for lanes in w.split(self.line_lanes)
            )
            return torch.cat(list(map(self._pairs.weighted_sum, factors))) / self.rows

        def outer_products(block: Rows) -> Tensor:
            matrix = block.dense()
            groups = self._curvature(block, w).split(max(1, self._scratch // matrix.numel()))
            return torch.cat([(group[:, :, None] * matrix).mT @ matrix for group in groups])

        return self._sum(outer_products) / self.rows

    def line(self, w: Tensor, v: Tensor) -> LineDerivatives:
        margins, along = (torch.cat([b.margins(u) for b in self._blocks], dim=1) for u in (w, v))

        def derivatives(eta: Tensor) -> tuple[Tensor, Tensor]:
            moved = margins + eta * along
            first = self._loss.slope(moved) * along
            second = self._loss.curvature(moved) * along.square()
            return first.mean(1, keepdim=True), second.mean(1, keepdim=True)

        return derivatives

    def row_slopes(self, w: Tensor) -> tuple[Tensor, Tensor]:
        margins = self._data.margins(w)
        return self._loss.value(margins).mean(1), self._loss.slope(margins)[:, None]

    def mean_of_rows(self, factors: Tensor, size: int) -> Tensor:
        return self._data.combine(factors[:, 0]) / self.rows

    def largest_entries(self, w: Tensor) -> Tensor:
        return self._data.largest()

    def _curvature(self, block: Rows, w: Tensor) -> Tensor:
        return self._loss.curvature(block.margins(w))

    def _margins(self, block: Rows, w: Tensor) -> Tensor:
        """What `_values` and `_gradient_of` take."""
        return block.margins(w)

    def _values(self, margins: Tensor) -> Tensor:
        return self._loss.value(margins)

    def _loss_of(self, block: Rows, margins: Tensor) -> Tensor:
        """The block's share of the mean, as is `_gradient_of`."""
        values = self._values(margins)
        return values.mean(1) if block is self._data else values.sum(1) / self.rows

    def _gradient_of(self, block: Rows, margins: Tensor) -> Tensor:
        return block.combine(self._loss.slope(margins), 1 / self.rows)

    def _bent(self, margins: Tensor, along: Tensor) -> Tensor:
        return self._loss.curvature(margins) * along

    def _sum(self, of_block: Callable[[Rows], Tensor]) -> Tensor:
        return self._sums(lambda block: (of_block(block),))[0]

    def _sums(self, of_block: Callable[[Rows], tuple[Tensor, ...]]) -> tuple[Tensor, ...]:
        if len(self._blocks) == 1:
            return of_block(self._data)

        def part_sums(blocks: list[Rows]) -> tuple[Tensor, ...]:
            return functools.reduce(_add, map(of_block, blocks))

        count = min(_MOST_PARTS, len(self._blocks))
        sums = threads.each(part_sums, [self._blocks[part::count] for part in range(count)])
        return functools.reduce(_add, sums)


class LogisticPasses(TorchPasses):
    """The logistic loss in fewer launches: with the signs left to BLAS, each term takes one."""

    def _margins(self, block: Rows, w: Tensor) -> Tensor:
        return block.margins(w, -1)

    def _values(self, margins: Tensor) -> Tensor:
        return torch.nn.functional.softplus(margins, threshold=_SOFTPLUS_IS_LINEAR)

    def _gradient_of(self, block: Rows, margins: Tensor) -> Tensor:
        return block.combine(margins.sigmoid(), -1 / self.rows)

    def _bent(self, margins: Tensor, along: Tensor) -> Tensor:
        # σ(1 − σ) keeps its digits on the side where σ is small.
        return torch.ops.aten.sigmoid_backward(along, margins.copysign(-1).sigmoid_())


def _add(these: tuple[Tensor, ...], those: tuple[Tensor, ...]) -> tuple[Tensor, ...]:
    return tuple(map(torch.add, these, those))
