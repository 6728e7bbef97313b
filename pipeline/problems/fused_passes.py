"""The fused kernels behind the `Passes` interface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from pipeline.kernels import hessian, indicators, patterns, row_slopes, threads
from pipeline.kernels import rows as row_kernels
from pipeline.kernels.indicators import Indicators
from pipeline.problems import lane_tiles
from pipeline.problems.lane_tiles import SUM_TILES, TILES, WIDEST, tile_for
from pipeline.problems.passes import LineDerivatives, Shares

_ENTRIES_PER_PART = 100_000  # enough to pay for waking a thread
_ROWS_PER_TEAM = 25_000  # the same, as rows times lanes
_MOST_PARTS = 16

_Rows = tuple[row_kernels.Csr, patterns.Patterns, list[np.ndarray]]  # with their parts


@dataclass(slots=True)
class FusedPasses:
    """Computes in float64 whatever the dtype of its arguments."""

    data: row_kernels.Csr
    # The split of the rows depends on the data alone, so sums do not depend on the thread count.
    parts: list[np.ndarray]
    rows: int
    kernel: int
    is_batch: bool = False
    line_lanes: int = len(TILES[1])  # the margins of a wider tile fall out of the cache
    factorised: _Rows | None = None  # fewer and shorter rows with the same sums
    shares: Shares = ()  # of the lanes, if this holds a batch for each seed
    indicators: Indicators | None = None  # the same rows, in the form that suits batches
    _arranged: hessian.Arrangement | None = None

    @classmethod
    def build(cls, signed: sparse.csr_array, kernel: int) -> FusedPasses:
        rows, features = signed.shape
        parts = signed.nnz // max(_ENTRIES_PER_PART, 40 * features)
        split = np.array_split(np.arange(rows, dtype=np.uint32), min(max(parts, 1), _MOST_PARTS))
        passes = cls(row_kernels.as_csr(signed), split, rows, kernel)
        if found := patterns.factorise(signed, len(split)):
            fewer = np.array_split(np.arange(found[0].shape[0], dtype=np.uint32), len(split))
            passes.factorised = row_kernels.as_csr(found[0]), found[1], fewer
            passes.indicators = Indicators.of(passes.data, features)
        return passes

    def batches(self, rows: np.ndarray, shares: Shares = ()) -> list[FusedPasses]:
        chosen, size = rows.astype(np.uint32), rows.shape[-1]
        if rows.ndim == 3 or self.indicators:
            shares = shares or (1,) * (rows.shape[1] if rows.ndim == 3 else 1)
        short = self.indicators
        return [
            FusedPasses(
                self.data, [batch], size, self.kernel, True, shares=shares, indicators=short
            )
            for batch in chosen
        ]

    def loss(self, w: Tensor) -> Tensor:
        return as_tensor(self._mean(row_kernels.LOSS, 0, w)[0][:, 0], w)

    def gradient(self, w: Tensor) -> Tensor:
        return as_tensor(self._mean(row_kernels.GRADIENT, w.shape[1], w)[1], w)

    def loss_and_gradient(self, w: Tensor) -> tuple[Tensor, Tensor]:
        losses, gradients = self._mean(row_kernels.LOSS_AND_GRADIENT, w.shape[1], w)
        return as_tensor(losses[:, 0], w), as_tensor(gradients, w)

    def hessian_vector(self, w: Tensor, v: Tensor) -> Tensor:
        return as_tensor(self._mean(row_kernels.HESSIAN_VECTOR, w.shape[1], w, v)[1], w)

    # A step calls the next two. They apply `scale` in NumPy, whose calls are far cheaper.

    @np.errstate(all="ignore")
    def at_two_points(self, scale: Tensor, x: Tensor, y: Tensor) -> tuple[Tensor, ...]:
        """The loss at x, and the gradients at x and y."""
        a, (lanes, size) = scale.numpy(), x.shape
        points = np.empty((2 * lanes, size))
        np.multiply(a, x.numpy(), out=points[::2])
        np.multiply(a, y.numpy(), out=points[1::2])
        losses, sums = self._sums(row_kernels.LOSS_AND_GRADIENT, size, points, points)
        return tuple([as_tensor(own, x) for own in (losses[::2, 0], a * sums[::2], a * sums[1::2])])

    @np.errstate(all="ignore")
    def scaled_hessian_vector(self, scale: Tensor, x: Tensor, v: Tensor) -> Tensor:
        a = as_array(scale)
        w, along = (np.multiply(a, u.numpy(), order="C") for u in (x, v))
        return as_tensor(a * self._sums(row_kernels.HESSIAN_VECTOR, x.shape[1], w, along)[1], x)

    def hessian_diagonal(self, w: Tensor) -> Tensor:
        return as_tensor(self._mean(row_kernels.HESSIAN_DIAGONAL, w.shape[1], w)[1], w)

    def hessian(self, w: Tensor) -> Tensor:
        lanes, features = w.shape
        if self.is_batch:
            arranged = hessian.as_given(self.data, self.parts[0], features)
        else:
            arranged = self._arranged = self._arranged or hessian.for_sharing(self.data, features)
        weights = as_array(w).take(arranged.features, axis=1)
        out = np.empty((lanes, features, features))

        def compute(tile: slice) -> None:
            width = tile_for(len(out[tile]))
            hessian.mean_hessian(self.kernel, arranged, weights[tile], out[tile], width)

        threads.each(compute, threads.slices(lanes, WIDEST))
        return as_tensor(out, w)

    def line(self, w: Tensor, v: Tensor) -> LineDerivatives:
        rows, width = np.concatenate(self.parts), tile_for(len(w))
        margins, along = (
            row_kernels.tile_margins(self.data, rows, as_array(u), width) for u in (w, v)
        )

        def derivatives(eta: Tensor) -> tuple[Tensor, Tensor]:
            out = np.empty((len(eta), 2))
            row_kernels.line_derivatives(self.kernel, margins, along, as_array(eta), out, width)
            return as_tensor(out[:, :1], w), as_tensor(out[:, 1:], w)

        return derivatives

    def row_slopes(self, w: Tensor) -> tuple[Tensor, Tensor]:
        rows, count = np.concatenate(self.parts), len(w)
        losses, out = np.empty((count, 1)), np.empty((count, self.rows))
        row_slopes.slopes(self.kernel, self.data, rows, as_array(w), losses, out, tile_for(count))
        return as_tensor(losses[:, 0], w), as_tensor(out[:, None], w)

    def mean_of_rows(self, factors: Tensor, size: int) -> Tensor:
        rows, out = np.concatenate(self.parts), np.empty((len(factors), size))
        row_slopes.weighted_mean(self.data, rows, as_array(factors[:, 0]), out, tile_for(len(out)))
        return as_tensor(out, factors)

    def largest_entries(self, w: Tensor) -> Tensor:
        starts, columns, values = self.data
        matrix = sparse.csr_array((values, columns, starts), shape=(len(starts) - 1, w.shape[1]))
        return as_tensor(abs(matrix[np.concatenate(self.parts)]).max(axis=0).toarray().ravel(), w)

    def _mean(
        self, task: int, size: int, w: Tensor, v: Tensor | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        weights = as_array(w)
        return self._sums(task, size, weights, weights if v is None else as_array(v))

    def _sums(
        self, task: int, size: int, weights: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        count, parts, factor = len(weights), len(self.parts), 1 / self.rows
        if self.shares:
            results = np.empty((count, 1)), np.empty((count, size))
            self._by_seed(task, weights, vectors, *results)
            return results
        losses, sums = np.empty((parts, count, 1)), np.empty((parts, count, size))
        # The diagonal squares each entry, which a pattern's sum cannot stand for.
        shorter = None if task == row_kernels.HESSIAN_DIAGONAL else self.factorised
        data, shared, rows = shorter or (self.data, patterns.NONE, self.parts)

        def compute(job: tuple[int, slice]) -> None:
            part, lanes = job
            row_kernels.sum_rows(
                task,
                self.kernel,
                data,
                shared,
                rows[part],
                factor,
                weights[lanes],
                vectors[lanes],
                losses[part, lanes],
                sums[part, lanes],
                tile_for(len(weights[lanes]), SUM_TILES),
            )

        if parts == 1 and (self.rows + size) * count < _ENTRIES_PER_PART:
            compute((0, slice(None)))
        else:
            groups = lane_tiles.lane_groups(count, parts)
            threads.each(compute, [(part, lanes) for lanes in groups for part in range(parts)])
            for part in range(1, parts):
                losses[0] += losses[part]
                sums[0] += sums[part]
        return losses[0], sums[0]

    def _by_seed(self, task: int, *by_lane: np.ndarray) -> None:
        count, rows = len(by_lane[0]), self.parts[0].reshape(-1, self.rows)
        kernel = row_kernels.sum_rows_by_seed
        data: tuple[object, ...] = (self.data,)
        if short := self.indicators:
            kernel, data = indicators.sum_rows_by_seed, (short, (0,) * short.columns.shape[1])

        def compute(load: lane_tiles.Spans) -> None:
            for spans, tile in load:
                kernel(task, self.kernel, *data, rows, 1 / self.rows, *by_lane, spans, tile)

        is_small = self.rows * (count + 8 * len(self.shares)) < _ROWS_PER_TEAM
        jobs = 1 if is_small else threads.count()
        threads.each(compute, lane_tiles.spans_by_seed(self.shares, count, jobs))


def as_array(tensor: Tensor) -> np.ndarray:
    return np.ascontiguousarray(tensor.numpy(), dtype=np.float64)


def as_tensor(array: np.ndarray, like: Tensor) -> Tensor:
    tensor = torch.from_numpy(array)
    return tensor if like.dtype is torch.float64 else tensor.to(like.dtype)
