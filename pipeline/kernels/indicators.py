"""Batches of rows whose entries are all 1, or all −1, and about equally many.

Such a row is a few bytes, and the loop over it is unrolled. That halves the time of a narrow tile.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pipeline.kernels.compile import helper, kernel
from pipeline.kernels.rows import (
    BLOCK,
    HESSIAN_DIAGONAL,
    HESSIAN_VECTOR,
    LOSS,
    LOSS_AND_GRADIENT,
    Csr,
    apply_loss,
    padded,
    total_of,
)
from pipeline.kernels.simd import load, store, zeros
from pipeline.kernels.tiles import Width, aligned_empty, clear, pack, unpack

_LONGEST_ROW, _MOST_PADDING = 32, 1.3


class Indicators(NamedTuple):
    """The `columns` of each row, as [rows, length]. One past the features fills up a short row."""

    columns: ndarray
    signs: ndarray

    @classmethod
    def of(cls, data: Csr, features: int) -> Indicators | None:
        starts, _, values = data
        if not (found := padded(data, features, _LONGEST_ROW, _MOST_PADDING)):
            return None
        columns, signs = found[0].astype(np.min_scalar_type(features)), np.sign(found[1])
        are_signs = np.array_equal(values, signs.repeat(np.diff(starts).astype(np.int64)))
        return cls(columns, signs.astype(np.int8)) if are_signs else None


@helper
def _margin(data: Indicators, row: int, tile: ndarray, length: Width, width: Width) -> Any:
    total = zeros(width)
    for place in range(len(length)):
        total = total + load(tile, data.columns[row, place], width)
    return np.float64(data.signs[row]) * total


@kernel
def sum_rows_by_seed(
    task: int,
    loss: int,
    data: Indicators,
    length: Width,
    rows: ndarray,
    factor: float,
    weights: ndarray,
    vectors: ndarray,
    losses: ndarray,
    out: ndarray,
    spans: ndarray,
    width: Width,
) -> None:
    """`rows.sum_rows_by_seed`, with the same results to the last bit."""
    slots, size = weights.shape[1] + 1, len(width)
    tile, vector_tile = aligned_empty(slots * size), aligned_empty(slots * size)
    sums = aligned_empty(slots * size)
    block, along = aligned_empty(BLOCK * size), aligned_empty(BLOCK * size)
    store(tile, slots - 1, zeros(width))
    store(vector_tile, slots - 1, zeros(width))
    for span in spans:
        own, stop = rows[span[0]], span[2]
        for first in range(span[1], stop, size):
            pack(weights[:stop], first, tile, width)
            if task == HESSIAN_VECTOR:
                pack(vectors[:stop], first, vector_tile, width)
            clear(sums, slots, width)
            total = zeros(width)
            for start in range(0, len(own), BLOCK):
                some = own[start : start + BLOCK]
                for slot, row in enumerate(some):
                    store(block, slot, _margin(data, row, tile, length, width))
                    if task == HESSIAN_VECTOR:
                        store(along, slot, _margin(data, row, vector_tile, length, width))
                apply_loss(task, loss, len(some) * size, block, along)
                if task in (LOSS, LOSS_AND_GRADIENT):
                    total = total + total_of(along, len(some), width)
                for slot, row in enumerate(some):
                    sign = 1.0 if task == HESSIAN_DIAGONAL else np.float64(data.signs[row])
                    term = sign * load(block, slot, width)
                    for place in range(len(length)):
                        column = data.columns[row, place]
                        store(sums, column, load(sums, column, width) + term)
            unpack(sums, factor, out[:stop], first, width)
            store(block, 0, total)
            unpack(block, factor, losses[:stop], first, width)
