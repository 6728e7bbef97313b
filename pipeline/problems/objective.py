"""The function being minimised, for many lanes at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor

from pipeline.problems.blocks import upload
from pipeline.problems.fused_passes import FusedPasses
from pipeline.problems.networks.passes import NetworkPasses
from pipeline.problems.passes import (
    WIDEST_DENSE,
    LineDerivatives,
    Passes,
    RowPasses,
    SeedPasses,
    Shares,
)

_MOST_UNCOUNTED = 256


@dataclass(slots=True)
class Work:
    """Rows read so far. Each loss, gradient or curvature evaluation reads its rows once.

    `rows` counts those that all lanes have read.
    """

    rows: int = 0
    _own_passes: Tensor | None = None  # of each lane, as [lanes]
    _uncounted: list[Tensor] = field(default_factory=list)  # counting them at once saves launches

    def add_pass_of(self, lanes: Tensor, among: int) -> None:
        """A full pass that the lanes with these indices have made without the others."""
        self._uncounted.append(lanes)
        if len(self._uncounted) == _MOST_UNCOUNTED:
            self._count(among)

    def passes(self, rows: int, like: Tensor) -> Tensor:
        """Each lane's work in passes over this many rows, as [lanes, 1]."""
        self._count(len(like))
        if self._own_passes is None:
            return torch.full_like(like, self.rows / rows)
        return ((self.rows + rows * self._own_passes[:, None]).double() / rows).to(like.dtype)

    def _count(self, among: int) -> None:
        if self._uncounted:
            lanes, self._uncounted = torch.cat(self._uncounted), []
            so_far = lanes.new_zeros(among) if self._own_passes is None else self._own_passes
            self._own_passes = so_far.index_add(0, lanes, torch.ones_like(lanes))


@dataclass(slots=True)
class Objective:
    """f(x) = mean ℓ(modelₓ(a∘aᵢ), yᵢ) + λ‖x‖²/2 over some rows, for x of shape [lanes, n].

    Attributes:
        scale: Each lane's a. A linear model applies it to x instead of to the data, so lanes of
            different A share each pass, and it is [lanes, n]. A network's is [lanes, features].
        l2: λ, as a number. Only under a built-in `lanewise` method can it be [lanes, 1].
    """

    passes: Passes
    scale: Tensor
    l2: Any
    work: Work = field(default_factory=Work)
    _drawn: Tensor | None = None
    _foreseen: tuple[Tensor, Tensor] | None = None  # a point, and the gradient there

    @property
    def rows(self) -> int:
        return self.passes.rows

    @property
    def row_indices(self) -> Tensor:
        """The rows' numbers, as [rows]. A batch has those that were drawn, repeats included."""
        if self._drawn is None:
            return torch.arange(self.rows, device=self.scale.device)
        return self._drawn

    @property
    def is_network(self) -> bool:
        return isinstance(self.passes, NetworkPasses)

    @property
    def affords_diagonal(self) -> bool:
        """Whether `hessian_diagonal` is cheap enough for a method to call."""
        return not isinstance(self.passes, NetworkPasses) or self.passes.affords_diagonal

    def batches(self, rows: np.ndarray, shares: Shares = ()) -> Iterator[Objective]:
        """f_B for each line B of `rows`. `SeedPasses` describes `shares`."""
        own = self.passes
        batches = cast(SeedPasses, own).batches(rows, shares) if shares else own.batches(rows)
        each = zip(batches, upload(rows, self.scale.device), strict=True)
        return (Objective(p, self.scale, self.l2, self.work, drawn) for p, drawn in each)

    def lanes(self, chosen: slice | Tensor = slice(None)) -> Objective:
        """The same function for some of the lanes. Its work is not counted as this one's."""
        l2 = self.l2[chosen] if isinstance(self.l2, Tensor) else self.l2
        return Objective(self.passes, self.scale[chosen], l2)

    def loss(self, x: Tensor) -> Tensor:
        return self._penalised(self._read().loss(self.weights(x)), x)

    def gradient(self, x: Tensor) -> Tensor:
        passes, foreseen, self._foreseen = self._read(), self._foreseen, None
        if foreseen and foreseen[0] is x:
            return foreseen[1]
        return self._chain(passes.gradient(self.weights(x)), x)

    def gradient_of_lanes(self, lanes: Tensor, x: Tensor) -> Tensor:
        """For the lanes with these indices, whose work alone it adds to. x holds only them."""
        self.work.add_pass_of(lanes, among=len(self.scale))
        l2 = self.l2[lanes] if isinstance(self.l2, Tensor) else self.l2
        return Objective(self.passes, self.scale.index_select(0, lanes), l2).gradient(x)

    def loss_and_gradient(self, x: Tensor, then: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """`then` is the point at which `gradient` will be called next.

        A small batch serves both in one go, which saves launches and fills its tiles.
        """
        if then is None or self._drawn is None or self.is_network or x.shape[1] > WIDEST_DENSE:
            loss, gradient = self._read().loss_and_gradient(self.weights(x))
            return self._penalised(loss, x), self._chain(gradient, x)
        if isinstance(passes := self._read(), FusedPasses):
            loss, at_x, later = passes.at_two_points(self.scale, x, then)
        else:
            loss, at_x, later = _at_two_points(passes, self.scale, x, then)
        self._foreseen = then, self._decayed(later, then)
        return self._penalised(loss, x), self._decayed(at_x, x)

    def hessian_vector(self, x: Tensor, v: Tensor) -> Tensor:
        if isinstance(passes := self._read(), FusedPasses):
            return self._decayed(passes.scaled_hessian_vector(self.scale, x, v), v)
        return self._chain(passes.hessian_vector(self.weights(x), self.weights(v)), v)

    def hessian_diagonal(self, x: Tensor) -> Tensor:
        diagonal = self._read().hessian_diagonal(self.weights(x))
        return (diagonal if self.is_network else diagonal * self.scale.square()) + self.l2

    def gauss_newton_diagonal(self, x: Tensor) -> Tensor:
        """That of the model's linearisation at x, which for a linear model is the Hessian's."""
        if not self.is_network:
            return self.hessian_diagonal(x)
        return cast(NetworkPasses, self._read()).gauss_newton_diagonal(x) + self.l2

    def hessian(self, x: Tensor) -> Tensor:
        hessian = self._read().hessian(self.weights(x))
        if not self.is_network:
            hessian.mul_(self.scale[:, :, None]).mul_(self.scale[:, None, :])
        hessian.diagonal(dim1=1, dim2=2).add_(self.l2)
        return hessian

    def line(self, x: Tensor, v: Tensor) -> LineDerivatives:
        """η -> the first two derivatives of f(x + ηv), for up to `passes.line_lanes` lanes."""
        derivatives = self._read().line(self.weights(x), self.weights(v))
        if not self._has_penalty:
            return derivatives
        cross, square = ((self.l2 * u * v).sum(1, keepdim=True) for u in (x, v))

        def penalised(eta: Tensor) -> tuple[Tensor, Tensor]:
            first, second = derivatives(eta)
            return first + cross + eta * square, second + square

        return penalised

    def loss_and_row_slopes(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """f, and the derivative of each row's loss in its outputs, as [lanes, outputs, rows].

        For a linear model. With two classes, a row counts as multiplied by its label.
        """
        loss, slopes = cast(RowPasses, self._read()).row_slopes(self.weights(x))
        return self._penalised(loss, x), slopes

    def mean_of_rows(self, factors: Tensor) -> Tensor:
        """The scaled rows, weighted by `factors` shaped like the slopes, as [lanes, n].

        Of the slopes themselves it is ∇f(x) − λx. It belongs to their read, and adds no work.
        """
        return self.scale * cast(RowPasses, self.passes).mean_of_rows(factors, self.scale.shape[1])

    def largest_entries(self) -> Tensor:
        """The largest size of each weight's scaled feature, as [lanes, n]. For a linear model."""
        return self.scale.abs() * cast(RowPasses, self._read()).largest_entries(self.scale)

    def weights(self, x: Tensor) -> Tensor:
        """What the passes take: a∘x for a linear model, and x itself for a network."""
        return x if self.is_network else self.scale * x

    @property
    def _has_penalty(self) -> bool:
        return isinstance(self.l2, Tensor) or self.l2 != 0

    def _read(self) -> Passes:
        self.work.rows += self.passes.rows
        return with_scale(self.passes, self.scale)

    def _penalised(self, loss: Tensor, x: Tensor) -> Tensor:
        if not self._has_penalty:
            return loss
        return loss + (self.l2 / 2 * torch.sum(x * x, dim=1, keepdim=True))[:, 0]

    def _chain(self, derivative: Tensor, x: Tensor) -> Tensor:
        return self._decayed(self.weights(derivative), x)

    def _decayed(self, derivative: Tensor, x: Tensor) -> Tensor:
        return derivative + self.l2 * x if self._has_penalty else derivative


def _at_two_points(passes: Passes, scale: Tensor, x: Tensor, y: Tensor) -> tuple[Tensor, ...]:
    """The loss at x, and the gradients at x and y. The two are neighbours, so they share a seed."""
    points, scale = torch.stack([x, y], dim=1), scale[:, None]
    losses, gradients = passes.loss_and_gradient((scale * points).flatten(0, 1))
    both = x.new_empty(2, *x.shape)  # so that each is contiguous
    torch.mul(scale, gradients.view_as(points), out=both.transpose(0, 1))
    return losses[::2], *both


def with_scale(passes: Passes, scale: Tensor) -> Passes:
    """The passes that `Objective.weights` suits."""
    return passes.scaled(scale) if isinstance(passes, NetworkPasses) else passes
