"""Runs of entries that many rows have in common, so that a pass handles each of them once.

In a table of categories, a few neighbouring attributes occur in only some hundred combinations. A
row of a9a is then four patterns instead of fourteen entries. Each pattern extends a shorter one by
one entry, and takes a slot in the tile after those of the features. Equal rows are kept once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pipeline.kernels.compile import helper
from pipeline.kernels.simd import load, multiply_add, store, zeros
from pipeline.kernels.tiles import Width

_MOST_IN_GROUP = 512  # patterns in one group of columns; more would fall out of the cache
_LEAST_USES = 32  # of a pattern, on average
_LEAST_ROWS, _MOST_FEATURES = 4096, 2048
_WORTHWHILE = 0.6  # the share of the entries that may remain


class Patterns(NamedTuple):
    """Pattern k is pattern `parents[k]` with one more entry. Pattern 0 is the empty one.

    Attributes:
        repeats: How many rows of the data each row stands for. Empty if each stands for one.
    """

    parents: ndarray
    columns: ndarray
    values: ndarray
    repeats: ndarray


NONE = Patterns(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0), np.zeros(0))


def factorise(matrix: sparse.csr_array, passes: int) -> tuple[sparse.csr_array, Patterns] | None:
    """The rows in terms of features and patterns, or None if that would save too little.

    The rows will be summed in `passes` parts, each of which works out every pattern.
    """
    rows, features = matrix.shape
    if rows < _LEAST_ROWS or features > _MOST_FEATURES or not matrix.nnz:
        return None
    # A row and its negative, which the other label gives, share their patterns.
    signs = np.copysign(1.0, matrix.data[np.minimum(matrix.indptr[:-1], matrix.nnz - 1)])
    by_column = sparse.csc_array(matrix * signs[:, None])
    most = min(_MOST_IN_GROUP, rows // _LEAST_USES)
    found: list[tuple[ndarray, ...]] = [(np.zeros(1),) * 3]  # parents, columns, values
    entries: list[tuple[ndarray, ndarray, ndarray]] = []  # of the new matrix: rows, slots, values
    current, count, first = np.zeros(rows, dtype=np.int64), 1, 1

    def close_group() -> None:
        [used] = current.nonzero()
        entries.append((used, features + current[used], np.ones(len(used))))
        current[used] = 0

    for column in range(features):
        span = slice(*by_column.indptr[column : column + 2])
        own, values = by_column.indices[span], by_column.data[span]
        if len(np.unique(values[: 4 * most])) > most // 2 or len(np.unique(values)) > most:
            entries.append((own, np.full(len(own), column), values))
            continue
        pairs, place = np.unique(current[own] + 1j * values, return_inverse=True)
        is_last_few = by_column.nnz - span.start <= most  # which are not worth another group
        if count + len(pairs) - first > most and not is_last_few:
            close_group()
            first, (pairs, place) = count, np.unique(1j * values, return_inverse=True)
        found.append((pairs.real, np.full(len(pairs), column), pairs.imag))
        current[own], count = count + place, count + len(pairs)
    close_group()

    own, slots, values = map(np.concatenate, zip(*entries, strict=True))
    if len(values) + passes * count > _WORTHWHILE * matrix.nnz:
        return None
    shorter = sparse.csr_array((values * signs[own], (own, slots)), shape=(rows, features + count))
    parents, columns, values = map(np.concatenate, zip(*found, strict=True))
    shorter, repeats = _distinct(shorter)
    return shorter, Patterns(parents.astype(np.uint32), columns.astype(np.uint32), values, repeats)


def _distinct(matrix: sparse.csr_array) -> tuple[sparse.csr_array, ndarray]:
    """Each row once, with its count. They are sorted, so that neighbours use the same slots."""
    digests = matrix @ np.random.default_rng(0).uniform(1, 2, matrix.shape[1])
    _, first, place, counts = np.unique(
        digests, return_index=True, return_inverse=True, return_counts=True
    )
    if (matrix[first[place]] != matrix).nnz:  # unequal rows have one digest
        return matrix, np.zeros(0)
    first_slots = matrix.indices[np.minimum(matrix.indptr[first], matrix.nnz - 1)]
    order = np.lexsort((first, first_slots))
    return matrix[first[order]], counts[order].astype(np.float64)


@helper
def repeat(patterns: Patterns, rows: ndarray, block: ndarray, width: Width) -> None:
    """Multiply each row's slot by the number of rows that it stands for."""
    if len(patterns.repeats):
        for slot, row in enumerate(rows):
            store(block, slot, patterns.repeats[row] * load(block, slot, width))


@helper
def weigh(patterns: Patterns, features: int, tile: ndarray, width: Width) -> None:
    """Fill each pattern's slot with its product with the weights."""
    parents, columns, values, _ = patterns
    if len(parents):
        store(tile, features, zeros(width))
    for k in range(1, len(parents)):
        rest = load(tile, features + parents[k], width)
        store(tile, features + k, multiply_add(values[k], load(tile, columns[k], width), rest))


@helper
def spread(patterns: Patterns, features: int, sums: ndarray, width: Width) -> None:
    """Add each pattern, times the factor in its slot, to the features' sums."""
    parents, columns, values, _ = patterns
    for k in range(len(parents) - 1, 0, -1):
        factor, parent = load(sums, features + k, width), features + parents[k]
        store(sums, parent, load(sums, parent, width) + factor)
        store(sums, columns[k], multiply_add(values[k], factor, load(sums, columns[k], width)))
