"""Blocks of rows as torch tensors, dense or sparse, on any device."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy import sparse
from torch import Tensor


def upload(array: np.ndarray, device: torch.device, dtype: torch.dtype | None = None) -> Tensor:
    """Copy to a device without making the host wait for the device's queue."""
    tensor = torch.from_numpy(np.require(array, requirements=["C", "W"])).to(dtype=dtype)
    if device.type == "cuda":
        tensor = tensor.pin_memory()
    return tensor.to(device, non_blocking=True)


def _product(left: Tensor, right: Tensor, factor: float) -> Tensor:
    """BLAS applies the factor on its way, which saves a GPU one launch."""
    if factor == 1:
        return left @ right
    multiply = torch.addmm if right.dim() == 2 else torch.baddbmm
    return multiply(left.new_empty(()), left, right, beta=0, alpha=factor)


@dataclass(frozen=True)
class DenseRows:
    """`margins` and `combine` give `factor` times wXᵀ and cX."""

    matrix: Tensor

    def __len__(self) -> int:
        return self.matrix.shape[-2]

    @property
    def floats_per_lane(self) -> int:
        return len(self)

    def span(self, rows: slice) -> DenseRows:
        return type(self)(self.matrix[..., rows, :])

    def take(self, rows: np.ndarray, on_device: Tensor) -> DenseRows:
        if rows.ndim == 2:
            return RowsBySeed(self.matrix[on_device])
        return DenseRows(self.matrix.index_select(0, on_device))

    def margins(self, w: Tensor, factor: float = 1) -> Tensor:
        return _product(w, self.matrix.T, factor)

    def combine(self, factors: Tensor, factor: float = 1) -> Tensor:
        return _product(factors, self.matrix, factor)

    def squared(self) -> DenseRows:
        return type(self)(self.matrix.square())

    def largest(self) -> Tensor:
        return self.matrix.abs().amax(0)

    def dense(self) -> Tensor:
        return self.matrix


class RowsBySeed(DenseRows):
    """Batches as [count, rows, features]. Each serves its own equal share of the lanes."""

    def margins(self, w: Tensor, factor: float = 1) -> Tensor:
        return _product(self._shared_out(w), self.matrix.mT, factor).flatten(0, 1)

    def combine(self, factors: Tensor, factor: float = 1) -> Tensor:
        return _product(self._shared_out(factors), self.matrix, factor).flatten(0, 1)

    def _shared_out(self, lanes: Tensor) -> Tensor:
        return lanes.unflatten(0, (len(self.matrix), -1))


@dataclass(frozen=True)
class SparseRows:
    """Entries in row order. The host keeps the row starts, so it never asks the device a size."""

    starts: np.ndarray
    device_starts: Tensor
    row_of_entry: Tensor
    columns: Tensor
    values: Tensor
    features: int

    @classmethod
    def build(
        cls, matrix: sparse.csr_array, device: torch.device, dtype: torch.dtype
    ) -> SparseRows:
        starts = matrix.indptr.astype(np.int64)
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(starts))
        indices = (upload(array, device, torch.int64) for array in (starts, rows, matrix.indices))
        device_starts, row_of_entry, columns = indices
        values = upload(matrix.data, device, dtype)
        return cls(starts, device_starts, row_of_entry, columns, values, matrix.shape[1])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def floats_per_lane(self) -> int:
        return len(self) + len(self.values)

    def span(self, rows: slice) -> SparseRows:
        bounds = slice(rows.start, rows.stop + 1)
        starts = self.starts[bounds]
        first, last = int(starts[0]), int(starts[-1])
        return SparseRows(
            starts - first,
            self.device_starts[bounds] - first,
            self.row_of_entry[first:last] - rows.start,
            self.columns[first:last],
            self.values[first:last],
            self.features,
        )

    def take(self, rows: np.ndarray, on_device: Tensor) -> SparseRows:
        starts = np.concatenate([[0], np.cumsum(self.starts[rows + 1] - self.starts[rows])])
        total, old_starts = int(starts[-1]), self.device_starts[on_device]
        lengths = self.device_starts[on_device + 1] - old_starts
        new_starts = torch.nn.functional.pad(lengths.cumsum(0), (1, 0))
        row_of_entry = torch.repeat_interleave(lengths, output_size=total)
        entries = (old_starts - new_starts[:-1])[row_of_entry]
        entries += torch.arange(total, device=entries.device)
        columns, values = self.columns[entries], self.values[entries]
        return SparseRows(starts, new_starts, row_of_entry, columns, values, self.features)

    def margins(self, w: Tensor, factor: float = 1) -> Tensor:
        return self._product(w, self.columns, self.row_of_entry, len(self), factor)

    def combine(self, factors: Tensor, factor: float = 1) -> Tensor:
        return self._product(factors, self.row_of_entry, self.columns, self.features, factor)

    def squared(self) -> SparseRows:
        return replace(self, values=self.values.square())

    def largest(self) -> Tensor:
        zeros = self.values.new_zeros(self.features)
        return zeros.scatter_reduce_(0, self.columns, self.values.abs(), "amax")

    def dense(self) -> Tensor:
        flat = self.values.new_zeros(len(self) * self.features)
        flat.index_add_(0, self.row_of_entry * self.features + self.columns, self.values)
        return flat.view(len(self), self.features)

    def _product(
        self, lanes: Tensor, source: Tensor, target: Tensor, size: int, factor: float
    ) -> Tensor:
        terms = lanes.index_select(1, source) * self.values
        sums = lanes.new_zeros(len(lanes), size).index_add_(1, target, terms)
        return sums if factor == 1 else sums.mul_(factor)


Rows = DenseRows | SparseRows
