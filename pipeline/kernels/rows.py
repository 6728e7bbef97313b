"""The loops over CSR rows. A tile of lanes is one SIMD vector, so it shares each read of the data.

Every lane sees the same operations in the same order whatever its tile, so its result does not
depend on its neighbours, to the last bit.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pipeline.kernels.compile import helper, kernel
from pipeline.kernels.losses import loss_terms
from pipeline.kernels.patterns import Patterns, repeat, spread, weigh
from pipeline.kernels.simd import load, multiply_add, store, zeros
from pipeline.kernels.tiles import Width, aligned_empty, clear, pack, unpack

LOSS, GRADIENT, LOSS_AND_GRADIENT, HESSIAN_VECTOR, HESSIAN_DIAGONAL = range(5)

Csr = tuple[ndarray, ndarray, ndarray]  # row starts, sorted columns, values

# Rows pass through each stage in blocks, which gives the CPU independent work to overlap.
BLOCK = 64
# A loss is one long chain of operations, so it takes this many margins at once, whatever the tile.
_LOSS_WIDTH = (0,) * 16


def as_csr(matrix: sparse.csr_array) -> Csr:
    """Unsigned indices spare Numba the test for a negative one."""
    return matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data


def padded(data: Csr, filler: int, longest: int, most: float) -> tuple[ndarray, ndarray] | None:
    """Each row's columns, filled up to one length, and its first value.

    None if that length passes `longest`, or makes `most` times as many entries.
    """
    starts, columns, values = data
    lengths = np.diff(starts).astype(np.int64)
    length = lengths.max()
    if not 0 < length <= longest or len(lengths) * length > most * len(columns):
        return None
    table = np.full((len(lengths), length), filler, dtype=np.uint32)
    table[np.arange(length) < lengths[:, None]] = columns
    return table, values[np.minimum(starts[:-1], len(values) - 1)]


@helper
def block_margins(data: Csr, rows: ndarray, weights: ndarray, out: ndarray, width: Width) -> None:
    starts, columns, values = data
    for slot, row in enumerate(rows):
        total = zeros(width)
        for k in range(starts[row], starts[row + np.uint32(1)]):
            total = multiply_add(values[k], load(weights, columns[k], width), total)
        store(out, slot, total)


@helper
def _add_rows(
    data: Csr, rows: ndarray, factors: ndarray, squared: bool, sums: ndarray, width: Width
) -> None:
    starts, columns, values = data
    for slot, row in enumerate(rows):
        factor = load(factors, slot, width)
        for k in range(starts[row], starts[row + np.uint32(1)]):
            column, value = columns[k], values[k] * values[k] if squared else values[k]
            store(sums, column, multiply_add(value, factor, load(sums, column, width)))


@helper
def apply_loss(task: int, loss: int, length: int, block: ndarray, along: ndarray) -> None:
    """Turn a block's first margins into the factors that `task` gives their rows.

    Where the task has losses, they go into `along`.
    """
    slots = -(-length // len(_LOSS_WIDTH))
    if task == GRADIENT:
        for slot in range(slots):
            store(block, slot, loss_terms(loss, load(block, slot, _LOSS_WIDTH))[1])
    elif task <= LOSS_AND_GRADIENT:
        for slot in range(slots):
            value, slope, _ = loss_terms(loss, load(block, slot, _LOSS_WIDTH))
            store(along, slot, value)
            store(block, slot, slope)
    else:
        for slot in range(slots):
            factor = loss_terms(loss, load(block, slot, _LOSS_WIDTH))[2]
            if task == HESSIAN_VECTOR:
                factor = factor * load(along, slot, _LOSS_WIDTH)
            store(block, slot, factor)


@helper
def total_of(block: ndarray, slots: int, width: Width) -> Any:
    total = zeros(width)
    for slot in range(slots):
        total = total + load(block, slot, width)
    return total


@kernel
def sum_rows(
    task: int,
    loss: int,
    data: Csr,
    patterns: Patterns,
    rows: ndarray,
    factor: float,
    weights: ndarray,
    vectors: ndarray,
    losses: ndarray,
    out: ndarray,
    width: Width,
) -> None:
    """`factor` times the sum over `rows` of the losses, and of the derivative that `task` names."""
    features, size = weights.shape[1], len(width)
    inputs = features + len(patterns.parents)
    slots = 0 if task == LOSS else inputs
    tile, sums = aligned_empty(inputs * size), aligned_empty(slots * size)
    vector_tile = aligned_empty(inputs * size if task == HESSIAN_VECTOR else 0)
    block, along = aligned_empty(BLOCK * size), aligned_empty(BLOCK * size)
    for first in range(0, len(weights), size):
        pack(weights, first, tile, width)
        weigh(patterns, features, tile, width)
        if task == HESSIAN_VECTOR:
            pack(vectors, first, vector_tile, width)
            weigh(patterns, features, vector_tile, width)
        clear(sums, slots, width)
        total = zeros(width)
        for start in range(0, len(rows), BLOCK):
            some = rows[start : start + BLOCK]
            block_margins(data, some, tile, block, width)
            if task == HESSIAN_VECTOR:
                block_margins(data, some, vector_tile, along, width)
            apply_loss(task, loss, len(some) * size, block, along)
            repeat(patterns, some, block, width)
            if task in (LOSS, LOSS_AND_GRADIENT):
                repeat(patterns, some, along, width)
                total = total + total_of(along, len(some), width)
            if task != LOSS:
                _add_rows(data, some, block, task == HESSIAN_DIAGONAL, sums, width)
        if task != LOSS:
            spread(patterns, features, sums, width)
        unpack(sums, factor, out, first, width)
        store(block, 0, total)
        unpack(block, factor, losses, first, width)


@kernel
def sum_rows_by_seed(
    task: int,
    loss: int,
    data: Csr,
    rows: ndarray,
    factor: float,
    weights: ndarray,
    vectors: ndarray,
    losses: ndarray,
    out: ndarray,
    spans: ndarray,
    width: Width,
) -> None:
    """`sum_rows` for each line of `spans`: a line of `rows`, a first lane and a stop."""
    nothing = np.zeros(0, np.uint32)
    patterns = Patterns(nothing, nothing, np.zeros(0), np.zeros(0))
    for span in spans:
        a, b = span[1], span[2]
        given = weights[a:b], vectors[a:b], losses[a:b], out[a:b]
        sum_rows(task, loss, data, patterns, rows[span[0]], factor, *given, width)


@kernel
def tile_margins(data: Csr, rows: ndarray, weights: ndarray, width: Width) -> ndarray:
    """The margins of one tile of lanes, kept in tile layout for `line_derivatives`."""
    tile, out = aligned_empty(weights.shape[1] * len(width)), aligned_empty(len(rows) * len(width))
    pack(weights, 0, tile, width)
    block_margins(data, rows, tile, out, width)
    return out


@kernel
def line_derivatives(
    loss: int, margins: ndarray, along: ndarray, eta: ndarray, out: ndarray, width: Width
) -> None:
    """The first two derivatives in η of the mean loss at `margins` + η `along`."""
    rows, tile = len(margins) // len(width), aligned_empty(2 * len(width))
    pack(eta, 0, tile, width)
    length, first, second = load(tile, 0, width), zeros(width), zeros(width)
    for row in range(rows):
        change = load(along, row, width)
        terms = loss_terms(loss, multiply_add(length, change, load(margins, row, width)))
        first = multiply_add(terms[1], change, first)
        second = multiply_add(terms[2] * change, change, second)
    store(tile, 0, first)
    store(tile, 1, second)
    unpack(tile, 1 / rows, out, 0, width)
