"""What the engine asks of a data set."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np
from torch import Tensor

WIDEST_DENSE = 1024  # parameters; past this, no n x n matrix is formed
LineDerivatives = Callable[[Tensor], tuple[Tensor, Tensor]]
Shares = tuple[int, ...]  # the ratio in which seeds divide the lanes; empty for equal shares


class Passes(Protocol):
    """The mean loss of some rows, and its derivatives, at weights of shape [lanes, n]."""

    rows: int
    line_lanes: int  # the most lanes that `line` takes, since it keeps a margin for every row

    def batches(self, rows: np.ndarray) -> Iterable[Passes]:
        """The same passes over the rows listed in each line of `rows`."""

    def loss(self, w: Tensor) -> Tensor: ...

    def gradient(self, w: Tensor) -> Tensor: ...

    def loss_and_gradient(self, w: Tensor) -> tuple[Tensor, Tensor]: ...

    def hessian_vector(self, w: Tensor, v: Tensor) -> Tensor: ...

    def hessian_diagonal(self, w: Tensor) -> Tensor: ...

    def hessian(self, w: Tensor) -> Tensor: ...

    def line(self, w: Tensor, v: Tensor) -> LineDerivatives:
        """η -> the first two derivatives of the loss at w + ηv, all of shape [lanes, 1]."""


class SeedPasses(Protocol):
    """What the passes of a problem that `mixes_seeds` add."""

    def batches(self, rows: np.ndarray, shares: Shares = ()) -> Iterable[Passes]:
        """`rows` may be [steps, seeds, size]. A seed's rows then serve its share of the lanes."""


class RowPasses(Protocol):
    """What the passes of a linear model add. `Objective` describes each."""

    def row_slopes(self, w: Tensor) -> tuple[Tensor, Tensor]: ...

    def mean_of_rows(self, factors: Tensor, size: int) -> Tensor: ...

    def largest_entries(self, w: Tensor) -> Tensor: ...
