"""The whole Hessian of CSR rows, for a tile of lanes.

A row of k entries costs k²/2 updates. Rows that begin with the same entries can add up their
curvatures first, and make those updates once. On categorical data, such as a9a, two thirds go.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pipeline.kernels.compile import helper, kernel
from pipeline.kernels.losses import loss_terms
from pipeline.kernels.rows import BLOCK, Csr, as_csr, block_margins
from pipeline.kernels.simd import load, multiply_add, store, zeros
from pipeline.kernels.tiles import Width, aligned_empty, clear, pack

_SORTED_ENTRIES = 24  # of each row


class Arrangement(NamedTuple):
    data: Csr
    rows: ndarray  # in the order of visiting
    shared: ndarray  # how many first entries each of them has in common with the next
    features: ndarray  # the feature that each column of `data` stands for


def as_given(data: Csr, rows: ndarray, features: int) -> Arrangement:
    return Arrangement(data, rows, np.zeros_like(rows), np.arange(features))


def for_sharing(data: Csr, features: int) -> Arrangement:
    """The commonest columns first, and the rows in dictionary order."""
    starts, columns, values = data
    matrix = sparse.csr_array((values, columns, starts), shape=(len(starts) - 1, features))
    commonest = np.argsort(-np.bincount(columns, minlength=features), kind="stable")
    matrix = matrix[:, commonest].sorted_indices()
    lengths = np.diff(matrix.indptr)
    words = np.zeros((len(lengths), _SORTED_ENTRIES), dtype=">u2")
    for place in range(min(_SORTED_ENTRIES, lengths.max())):
        entries = matrix.indptr[:-1][lengths > place] + place
        words[lengths > place, place] = 2 * matrix.indices[entries] + (matrix.data[entries] > 0)
    order = np.argsort(words.view(f"S{words[0].nbytes}")[:, 0], kind="stable")
    data = as_csr(matrix[order])
    return Arrangement(data, np.arange(len(order), dtype=np.uint32), _shared(data), commonest)


@kernel
def _shared(data: Csr) -> ndarray:
    starts, columns, values = data
    shared = np.zeros(len(starts) - 1, dtype=np.uint32)
    for row in range(len(shared) - 1):
        first, middle, end = starts[row], starts[row + 1], starts[row + 2]
        for j, k in zip(range(first, middle), range(middle, end)):  # noqa: B905  # not in Numba
            if columns[j] != columns[k] or values[j] != values[k]:
                break
            shared[row] += 1
    return shared


@helper
def _add_outer_product(
    data: Csr, row: int, shared: int, factor: Any, pending: ndarray, sums: ndarray, width: Width
) -> None:
    """`pending[k]` holds the factors of earlier rows, which await this row's first k entries."""
    starts, columns, values = data
    first = np.intp(starts[row])
    for count in range(np.intp(starts[row + np.uint32(1)]) - first, shared, -1):
        factor = factor + load(pending, count, width)
        store(pending, count, zeros(width))
        last = np.uintp(first + count - 1)
        weighted = values[last] * factor
        line = np.intp(columns[last]) * (np.intp(columns[last]) + 1) >> 1
        for j in range(np.uintp(first), last + np.uintp(1)):
            entry = line + columns[j]
            store(sums, entry, multiply_add(values[j], weighted, load(sums, entry, width)))
    store(pending, shared, factor + load(pending, shared, width))


@kernel
def mean_hessian(
    loss: int, arranged: Arrangement, weights: ndarray, out: ndarray, width: Width
) -> None:
    """`weights` is in the arrangement's order of columns, `out` in that of the features."""
    data, rows, shared, features = arranged
    count, size = len(features), len(width)
    slots = count * (count + 1) // 2  # the lower triangle, row after row
    tile, sums = aligned_empty(count * size), aligned_empty(slots * size)
    block, pending = aligned_empty(BLOCK * size), aligned_empty((count + 1) * size)
    pack(weights, 0, tile, width)
    clear(sums, slots, width)
    clear(pending, count + 1, width)
    for start in range(0, len(rows), BLOCK):
        some = rows[start : start + BLOCK]
        block_margins(data, some, tile, block, width)
        for slot in range(len(some)):
            store(block, slot, loss_terms(loss, load(block, slot, width))[2])
        for slot, row in enumerate(some):
            factor = load(block, slot, width)
            _add_outer_product(data, row, shared[start + slot], factor, pending, sums, width)
    places = np.empty(count, dtype=np.int64)
    for column in range(count):
        places[features[column]] = column
    unpack_triangle(sums, 1 / len(rows), places, out, width)


@helper
def unpack_triangle(
    sums: ndarray, factor: float, places: ndarray, out: ndarray, width: Width
) -> None:
    """`places` holds the triangle's row for each feature."""
    for i in range(len(places)):
        for j in range(len(places)):
            low, high = min(places[i], places[j]), max(places[i], places[j])
            first = np.uintp(((high * (high + 1) >> 1) + low) * len(width))
            for lane in range(len(out)):
                out[lane, i, j] = factor * sums[first + np.uintp(lane)]
