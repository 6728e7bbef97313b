"""The fused passes over a table of categories, where the odds of a row are a product."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property

import numpy as np
from torch import Tensor

from pipeline.kernels import odds, pattern_pairs, threads
from pipeline.kernels import rows as row_kernels
from pipeline.kernels.patterns import Patterns
from pipeline.kernels.tiles import Width
from pipeline.problems.fused_passes import FusedPasses, as_array, as_tensor
from pipeline.problems.lane_tiles import WIDEST, lane_groups, tile_for
from pipeline.problems.passes import LineDerivatives

_TILES = [(0,) * 4, (0,) * 8, (0,) * 16]
_ROWS_PER_PART, _MOST_PARTS = 50_000, 16  # each part works out the odds of every pattern
_LINE_LANES = 32


class TablePasses(FusedPasses):
    """A lane whose odds would overflow is left to `plain`, which works with margins."""

    def __init__(
        self, plain: FusedPasses, table: odds.Table, patterns: Patterns, features: int
    ) -> None:
        super().__init__(*(getattr(plain, each.name) for each in fields(plain)))
        self.plain, self.line_lanes, self._features = plain, _LINE_LANES, features
        self._table, self._patterns, self._length = table, patterns, (0,) * table.slots.shape[1]
        self._parts = table.split(min(max(len(table.slots) // _ROWS_PER_PART, 1), _MOST_PARTS))

    @classmethod
    def if_suited(cls, plain: FusedPasses, features: int) -> FusedPasses:
        if plain.factorised:
            shorter, patterns, _ = plain.factorised
            if table := odds.Table.of(shorter, patterns, features):
                return cls(plain, table, patterns, features)
        return plain

    def hessian(self, w: Tensor) -> Tensor:
        if not (pairs := self._pairs):
            return self.plain.hessian(w)
        weights, doubts = as_array(w), np.empty((len(w), 1))
        out = np.empty((*weights.shape, self._features))

        def compute(lanes: slice) -> None:
            given = pairs, weights[lanes], doubts[lanes], out[lanes], self._length
            tile = tile_for(len(out[lanes]), _TILES[1:])
            pattern_pairs.mean_hessian(*self._arguments(self._table), *given, tile)

        threads.each(compute, threads.slices(len(w), WIDEST))
        found = as_tensor(out, w)
        if len(lanes := _out_of_range(doubts, weights)):
            found[lanes] = self.plain.hessian(w[lanes])
        return found

    def line(self, w: Tensor, v: Tensor) -> LineDerivatives:
        start, along = as_array(w), as_array(v)

        def derivatives(eta: Tensor) -> tuple[Tensor, Tensor]:
            with np.errstate(all="ignore"):
                moved = start + as_array(eta) * along
            out = np.empty((len(self._parts), len(w), 2))

            def compute(part: int, lanes: slice, tile: Width) -> None:
                given = moved[lanes], along[lanes], out[part, lanes], self._length
                odds.line_derivatives(*self._arguments(self._parts[part]), *given, tile)

            self._each(compute, len(w))
            total = _total(out)
            found, lost = as_tensor(total, w), _out_of_range(total, moved)
            for lanes in (lost[some] for some in threads.slices(len(lost), self.plain.line_lanes)):
                found[lanes, :1], found[lanes, 1:] = self.plain.line(w[lanes], v[lanes])(eta[lanes])
            return found[:, :1], found[:, 1:]

        return derivatives

    def _sums(
        self, task: int, size: int, weights: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        if task > row_kernels.LOSS_AND_GRADIENT:
            return self.plain._sums(task, size, weights, vectors)
        losses, sums = (np.empty((len(self._parts), len(weights), n)) for n in (1, size))

        def compute(part: int, lanes: slice, tile: Width) -> None:
            given = weights[lanes], losses[part, lanes], sums[part, lanes], self._length
            odds.sum_rows(task, *self._arguments(self._parts[part]), *given, tile)

        self._each(compute, len(weights))
        loss, total = _total(losses), _total(sums)
        if len(lanes := _out_of_range(loss, weights)):
            loss[lanes], total[lanes] = self.plain._sums(task, size, weights[lanes], weights[lanes])
        return loss, total

    @cached_property
    def _pairs(self) -> pattern_pairs.Pairs | None:
        return pattern_pairs.Pairs.of(self._table, self._patterns, self._features)

    def _arguments(self, table: odds.Table) -> tuple[object, ...]:
        return self.kernel, table, self._patterns, 1 / self.rows

    def _each(self, compute: Callable[[int, slice, Width], None], count: int) -> None:
        def on(job: tuple[int, slice]) -> None:
            compute(*job, tile_for(len(range(count)[job[1]]), _TILES))

        parts = range(len(self._parts))
        threads.each(on, [(p, lanes) for lanes in lane_groups(count, len(parts)) for p in parts])


def _total(parts: np.ndarray) -> np.ndarray:
    """In order, whatever the shape, which NumPy's `sum` does not promise."""
    for part in parts[1:]:
        with np.errstate(all="ignore"):
            parts[0] += part
    return parts[0]


def _out_of_range(found: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The lanes that a kernel gave up, without those that hold NaN and would only give it again."""
    lanes = np.isnan(found[:, 0]).nonzero()[0]
    return lanes[~np.isnan(weights[lanes]).any(axis=1)] if len(lanes) else lanes
