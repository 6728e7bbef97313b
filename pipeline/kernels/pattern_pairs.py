"""The whole Hessian of a table of categories.

A row is a sum of patterns, so its outer product is a sum over their pairs, and each pair occurs in
many rows. Curvatures are added up by pair first. On a9a that leaves a seventh of the updates.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pipeline.kernels.compile import helper, kernel
from pipeline.kernels.hessian import unpack_triangle
from pipeline.kernels.losses import terms_of_odds
from pipeline.kernels.odds import Table, invert, odds_of, to_odds
from pipeline.kernels.patterns import Patterns, weigh
from pipeline.kernels.simd import load, multiply_add, store, zeros
from pipeline.kernels.tiles import Width, aligned_empty, clear, pack, unpack

_MOST_PAIRS, _LEAST_USES = 2**17, 3


class Updates(NamedTuple):
    """Each adds `factors[k]` times slot `sources[k]` to slot `targets[k]`."""

    starts: ndarray  # of each first pattern's updates
    sources: ndarray
    targets: ndarray
    factors: ndarray


class Pairs(NamedTuple):
    """The Hessian is Σₐ pₐuₐᵀ and its transpose, for uₐ = Σ_b s_ab p_b over the pairs of a.

    Attributes:
        of_rows: The pairs in each row, where a pattern also pairs with itself, for half of s.
        gathering: From the pairs' sums s to the entries of uₐ.
        spreading: From those to the lower triangle.
        used: The entries of each uₐ that are not 0, from `used_starts[a]` on.
    """

    of_rows: ndarray
    total: int
    gathering: Updates
    spreading: Updates
    used_starts: ndarray
    used: ndarray

    @classmethod
    def of(cls, table: Table, patterns: Patterns, features: int) -> Pairs | None:
        """None if too few rows share their pairs."""
        slots, total = table.slots.astype(np.int64) - features, len(patterns.parents)
        one, other = np.triu_indices(slots.shape[1])
        codes, of_rows = np.unique(slots[:, one] * total + slots[:, other], return_inverse=True)
        if len(codes) > min(_MOST_PAIRS, of_rows.size / _LEAST_USES):
            return None
        firsts, seconds = np.divmod(codes, total)
        entries = _entries(patterns, features)
        u = sparse.coo_array(entries[seconds])
        owners, halves = firsts[u.row], np.where(firsts == seconds, 0.5, 1.0)
        gathering = _updates(owners, total, u.row, u.col, halves[u.row] * u.data)
        owners, columns = np.divmod(np.unique(owners * features + u.col), features)
        p = sparse.coo_array(entries[owners])
        high, low = np.maximum(p.col, columns[p.row]), np.minimum(p.col, columns[p.row])
        places, factors = high * (high + 1) // 2 + low, np.where(high == low, 2, 1) * p.data
        spreading = _updates(owners[p.row], total, columns[p.row], places, factors)
        used = columns.astype(np.uint32)
        of_rows = of_rows.reshape(len(slots), -1).astype(np.uint32)
        return cls(of_rows, len(codes), gathering, spreading, _starts(owners, total), used)


def _entries(patterns: Patterns, features: int) -> sparse.csr_array:
    """Each pattern as a row."""
    owners = ancestors = np.arange(1, len(patterns.parents))
    found = []
    while len(owners):
        found.append((owners, patterns.columns[ancestors], patterns.values[ancestors]))
        ancestors = patterns.parents[ancestors]
        owners, ancestors = owners[ancestors > 0], ancestors[ancestors > 0]
    rows, columns, values = map(np.concatenate, zip(*found, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(len(patterns.parents), features))


def _starts(owners: ndarray, total: int) -> ndarray:
    return np.searchsorted(owners, np.arange(total + 1)).astype(np.uint64)


def _updates(
    owners: ndarray, total: int, sources: ndarray, targets: ndarray, factors: ndarray
) -> Updates:
    starts = _starts(owners, total)
    return Updates(starts, sources.astype(np.uint32), targets.astype(np.uint32), factors)


@helper
def _apply(updates: Updates, pattern: int, given: ndarray, sums: ndarray, width: Width) -> None:
    starts, sources, targets, factors = updates
    for k in range(starts[pattern], starts[pattern + 1]):
        term = load(given, sources[k], width)
        store(sums, targets[k], multiply_add(factors[k], term, load(sums, targets[k], width)))


@kernel
def mean_hessian(
    loss: int,
    table: Table,
    patterns: Patterns,
    factor: float,
    pairs: Pairs,
    weights: ndarray,
    doubts: ndarray,
    out: ndarray,
    length: Width,
    width: Width,
) -> None:
    """For one tile. A lane out of range gets NaN in `doubts`."""
    slots, repeats, positives = table
    features, size = weights.shape[1], len(width)
    inputs, entries = features + len(patterns.parents), features * (features + 1) // 2
    tile, by_pair = aligned_empty(inputs * size), aligned_empty(pairs.total * size)
    u, triangle = aligned_empty(features * size), aligned_empty(entries * size)
    pack(weights, 0, tile, width)
    weigh(patterns, features, tile, width)
    store(u, 0, to_odds(tile, features, inputs, length, width))
    unpack(u, 1.0, doubts, 0, width)
    clear(by_pair, pairs.total, width)
    for begin, end, sign in ((0, positives, 1.0), (positives, len(slots), -1.0)):
        if sign < 0:
            invert(tile, features, inputs, width)
        some, counts, own = slots[begin:end], repeats[begin:end], pairs.of_rows[begin:end]
        for row in range(len(some)):
            term = counts[row] * terms_of_odds(loss, odds_of(some, row, tile, length, width))[2]
            for place in range(len(length) * (len(length) + 1) // 2):
                pair = own[row, place]
                store(by_pair, pair, load(by_pair, pair, width) + term)
    clear(triangle, entries, width)
    clear(u, features, width)
    for pattern in range(1, len(patterns.parents)):
        _apply(pairs.gathering, pattern, by_pair, u, width)
        _apply(pairs.spreading, pattern, u, triangle, width)
        for k in range(pairs.used_starts[pattern], pairs.used_starts[pattern + 1]):
            store(u, pairs.used[k], zeros(width))
    unpack_triangle(triangle, factor, np.arange(features), out, width)
