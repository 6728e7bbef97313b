"""The fused passes over a table of categories, where the odds of a row are a product."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from torch import Tensor

from pipeline.kernels import odds, threads
from pipeline.kernels import rows as row_kernels
from pipeline.kernels.tiles import Width
from pipeline.problems.fused_passes import FusedPasses, as_array, as_tensor
from pipeline.problems.lane_tiles import lane_groups, tile_for
from pipeline.problems.passes import LineDerivatives

_TILES = [(0,) * 4, (0,) * 8, (0,) * 16]
_ROWS_PER_PART, _MOST_PARTS = 50_000, 16  # each part works out the odds of every pattern
_LINE_LANES = 32


@dataclass(slots=True, kw_only=True)
class TablePasses(FusedPasses):
    """A lane whose odds would overflow is left to `plain`, which works with margins."""

    plain: FusedPasses
    tables: list[odds.Table]

    @classmethod
    def if_suited(cls, plain: FusedPasses, features: int) -> FusedPasses:
        table = plain.factorised and odds.Table.of(*plain.factorised[:2], features)
        if not table:
            return plain
        same = {each.name: getattr(plain, each.name) for each in fields(plain)}
        same["line_lanes"] = _LINE_LANES
        tables = table.split(min(max(len(table.slots) // _ROWS_PER_PART, 1), _MOST_PARTS))
        return cls(**same, plain=plain, tables=tables)

    def line(self, w: Tensor, v: Tensor) -> LineDerivatives:
        start, along = as_array(w), as_array(v)

        def derivatives(eta: Tensor) -> tuple[Tensor, Tensor]:
            with np.errstate(all="ignore"):
                moved = start + as_array(eta) * along
            out = np.empty((len(self.tables), len(w), 2))

            def compute(part: int, lanes: slice, *shape: Width) -> None:
                given = moved[lanes], along[lanes], out[part, lanes]
                odds.line_derivatives(*self._arguments(part), *given, *shape)

            self._each(compute, len(w))
            found = as_tensor(_total(out), w)
            lost = _out_of_range(out[0], moved)
            for lanes in (lost[some] for some in threads.slices(len(lost), self.plain.line_lanes)):
                first, second = self.plain.line(w[lanes], v[lanes])(eta[lanes])
                found[lanes, :1], found[lanes, 1:] = first, second
            return found[:, :1], found[:, 1:]

        return derivatives

    def _sums(
        self, task: int, size: int, weights: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        if task > row_kernels.LOSS_AND_GRADIENT:
            return self.plain._sums(task, size, weights, vectors)
        losses, sums = (np.empty((len(self.tables), len(weights), n)) for n in (1, size))

        def compute(part: int, lanes: slice, *shape: Width) -> None:
            given = weights[lanes], losses[part, lanes], sums[part, lanes]
            odds.sum_rows(task, *self._arguments(part), *given, *shape)

        self._each(compute, len(weights))
        loss, total = _total(losses), _total(sums)
        if len(lanes := _out_of_range(loss, weights)):
            loss[lanes], total[lanes] = self.plain._sums(task, size, weights[lanes], weights[lanes])
        return loss, total

    def _arguments(self, part: int) -> tuple[object, ...]:
        assert self.factorised
        return self.kernel, self.tables[part], self.factorised[1], 1 / self.rows

    def _each(self, compute: Callable[[int, slice, Width, Width], None], count: int) -> None:
        length = (0,) * self.tables[0].slots.shape[1]

        def on(job: tuple[int, slice]) -> None:
            compute(*job, length, tile_for(len(range(count)[job[1]]), _TILES))

        parts = range(len(self.tables))
        threads.each(on, [(p, lanes) for lanes in lane_groups(count, len(parts)) for p in parts])


def _total(parts: np.ndarray) -> np.ndarray:
    """In order, whatever the shape, which NumPy's `sum` does not promise."""
    for part in parts[1:]:
        parts[0] += part
    return parts[0]


def _out_of_range(found: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The lanes that a kernel gave up, without those that hold NaN and would only give it again."""
    lanes = np.isnan(found[:, 0]).nonzero()[0]
    return lanes[~np.isnan(weights[lanes]).any(axis=1)] if len(lanes) else lanes
