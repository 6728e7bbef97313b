"""Losses and gradients of rows that consist of patterns alone, without an exponential for each.

A row's margin s is the sum of those of its patterns, so its odds exp(−s) are the product of theirs.
On a9a that takes 1,900 exponentials instead of 26,000.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pipeline.kernels.compile import helper, kernel
from pipeline.kernels.losses import exp_of_minus_abs, terms_of_odds
from pipeline.kernels.patterns import Patterns, spread, weigh
from pipeline.kernels.rows import BLOCK, GRADIENT, LOSS, Csr, padded
from pipeline.kernels.simd import absolute, if_above, load, multiply_add, store, zeros
from pipeline.kernels.tiles import Width, aligned_empty, clear, pack, unpack

_LONGEST_ROW, _MOST_PADDING = 12, 2.0
_WIDEST_MARGIN = 700.0  # up to which the odds and their inverse are normal numbers


class Table(NamedTuple):
    """Rows of equal length. The empty pattern fills up the shorter ones.

    Attributes:
        slots: The patterns of each row, as [rows, length].
        repeats: How many rows of the data each stands for.
        positives: The rows from this one on are the negatives of their patterns.
    """

    slots: ndarray
    repeats: ndarray
    positives: int

    @classmethod
    def of(cls, shorter: Csr, patterns: Patterns, features: int) -> Table | None:
        """From what `factorise` gives. None if a row holds a plain feature, or many patterns."""
        found = padded(shorter, features, _LONGEST_ROW, _MOST_PADDING)
        if not found or found[0].min() < features:
            return None
        slots, negative, rows = found[0], found[1] < 0, len(found[0])
        # Sorted rows find their slots in the cache. Two such runs take turns, so that no row
        # waits for the sums of the one before it.
        order = np.lexsort((*slots.T[::-1], negative))
        order = np.concatenate([_riffled(order[negative[order] == sign]) for sign in (False, True)])
        repeats = patterns.repeats[order] if len(patterns.repeats) else np.ones(rows)
        return cls(slots[order], repeats, rows - int(negative.sum()))

    def split(self, count: int) -> list[Table]:
        ends = np.linspace(0, len(self.slots), count + 1).astype(int).tolist()
        return [
            Table(self.slots[a:b], self.repeats[a:b], min(max(self.positives, a), b) - a)
            for a, b in pairwise(ends)
        ]


def _riffled(rows: ndarray) -> ndarray:
    return rows[np.argsort(np.arange(len(rows)) % max(1, (len(rows) + 1) // 2), kind="stable")]


@helper
def to_odds(tile: ndarray, first: int, stop: int, length: Width, width: Width) -> Any:
    """Turn these slots' margins into odds. Returns 0, or NaN where a product might overflow."""
    doubt = zeros(width)
    for slot in range(first, stop):
        margin = load(tile, slot, width)
        small = exp_of_minus_abs(margin)
        store(tile, slot, if_above(margin, 0.0, small, 1.0 / small))
        doubt = if_above(_WIDEST_MARGIN / len(length), absolute(margin), doubt, np.nan)
    return doubt


@helper
def invert(tile: ndarray, first: int, stop: int, width: Width) -> None:
    for slot in range(first, stop):
        store(tile, slot, 1.0 / load(tile, slot, width))


@helper
def odds_of(slots: ndarray, row: int, tile: ndarray, length: Width, width: Width) -> Any:
    odds = load(tile, slots[row, 0], width)
    for place in range(1, len(length)):
        odds = odds * load(tile, slots[row, place], width)
    return odds


@kernel
def sum_rows(
    task: int,
    loss: int,
    table: Table,
    patterns: Patterns,
    factor: float,
    weights: ndarray,
    losses: ndarray,
    out: ndarray,
    length: Width,
    width: Width,
) -> None:
    """Like `rows.sum_rows`, up to the gradient. A lane out of range gets NaN in `losses`.

    `length` is that of the table's rows, as a tuple, so that the loops over it are unrolled.
    """
    slots, repeats, positives = table
    features, size = weights.shape[1], len(width)
    inputs = features + len(patterns.parents)
    tile, sums = aligned_empty(inputs * size), aligned_empty(inputs * size)
    block = aligned_empty(BLOCK * size)
    for first in range(0, len(weights), size):
        pack(weights, first, tile, width)
        weigh(patterns, features, tile, width)
        total = to_odds(tile, features, inputs, length, width)
        clear(sums, inputs, width)
        for begin, end, sign in ((0, positives, 1.0), (positives, len(slots), -1.0)):
            if sign < 0:
                invert(tile, features, inputs, width)
            for start in range(begin, end, BLOCK):
                some = slots[start : min(start + BLOCK, end)]
                counts = repeats[start : start + BLOCK]
                for row in range(len(some)):
                    odds = odds_of(some, row, tile, length, width)
                    store(block, row, odds)
                    if task != LOSS:
                        slope = sign * counts[row] * terms_of_odds(loss, odds)[1]
                        for place in range(len(length)):
                            slot = some[row, place]
                            store(sums, slot, load(sums, slot, width) + slope)
                if task != GRADIENT:
                    subtotal = zeros(width)
                    for row in range(len(some)):
                        value = terms_of_odds(loss, load(block, row, width))[0]
                        subtotal = multiply_add(counts[row], value, subtotal)
                    total = total + subtotal
        spread(patterns, features, sums, width)
        unpack(sums, factor, out, first, width)
        store(block, 0, total)
        unpack(block, factor, losses, first, width)


@kernel
def line_derivatives(
    loss: int,
    table: Table,
    patterns: Patterns,
    factor: float,
    weights: ndarray,
    vectors: ndarray,
    out: ndarray,
    length: Width,
    width: Width,
) -> None:
    """The first two derivatives of `factor` times the losses' sum, along `vectors`, or NaN."""
    slots, repeats, positives = table
    features, size = weights.shape[1], len(width)
    inputs = features + len(patterns.parents)
    tile, along = aligned_empty(inputs * size), aligned_empty(inputs * size)
    for first in range(0, len(weights), size):
        pack(weights, first, tile, width)
        pack(vectors, first, along, width)
        weigh(patterns, features, tile, width)
        weigh(patterns, features, along, width)
        slope = curvature = to_odds(tile, features, inputs, length, width)
        for begin, end, sign in ((0, positives, 1.0), (positives, len(slots), -1.0)):
            if sign < 0:
                invert(tile, features, inputs, width)
            some, counts = slots[begin:end], repeats[begin:end]
            for row in range(len(some)):
                terms = terms_of_odds(loss, odds_of(some, row, tile, length, width))
                change = load(along, some[row, 0], width)
                for place in range(1, len(length)):
                    change = change + load(along, some[row, place], width)
                weighted = sign * counts[row] * change
                slope = multiply_add(terms[1], weighted, slope)
                curvature = multiply_add(terms[2] * (sign * change), weighted, curvature)
        store(tile, 0, slope)
        store(tile, 1, curvature)
        unpack(tile, factor, out, first, width)
