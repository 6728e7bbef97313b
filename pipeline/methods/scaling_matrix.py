"""The matrix P, in three forms, for many lanes. Vectors are [lanes, n], scalars [lanes, 1]."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import torch
from torch import Tensor

from pipeline.methods.factorisations import cholesky, eigenpairs, finite, solve_triangular


def dot(u: Tensor, v: Tensor) -> Tensor:
    """uᵀv for each lane, as [lanes, 1]."""
    return (u * v).sum(1, keepdim=True)


@dataclass(frozen=True)
class Metric(ABC):
    """A symmetric positive definite matrix P for each lane: the paper's P_t, or a sample d_t."""

    values: Tensor

    def average(self, sample: Self, beta: Tensor) -> Self:
        """βP + (1 − β)d, which is exactly P at β = 1."""
        weight = beta if self.values.dim() == 2 else beta[:, :, None]
        old, new = self.values, sample.values
        if getattr(weight, "dtype", None) is not old.dtype or new.dtype is not old.dtype:
            weight, new = torch.as_tensor(weight).to(old), new.to(old)  # from a user's part
        return type(self)(torch.lerp(new, old, weight))

    def lanes(self, chosen: slice | Tensor) -> Self:
        """The matrices of some of the lanes."""
        return type(self)(self.values[chosen])

    def norm_sq(self, v: Tensor) -> Tensor:
        """‖v‖² = vᵀPv, as [lanes, 1]."""
        return dot(v, self.times(v))

    def dual_norm_sq(self, v: Tensor) -> Tensor:
        """‖v‖*² = vᵀP⁻¹v, as [lanes, 1]."""
        return dot(v, self.solve(v))

    @abstractmethod
    def times(self, v: Tensor) -> Tensor:
        """Pv, for v of shape [lanes, n]."""

    @abstractmethod
    def solve(self, v: Tensor) -> Tensor:
        """P⁻¹v, for v of shape [lanes, n]."""

    @abstractmethod
    def whiten(self, matrix: Tensor) -> Tensor:
        """A symmetric matrix with the eigenvalues of P⁻¹·matrix. Both are [lanes, n, n]."""

    @abstractmethod
    def eigenvalues(self) -> Tensor:
        """Those of P as [lanes, n], smallest first."""

    @abstractmethod
    def matrix(self) -> Tensor:
        """P as [lanes, n, n]."""


class Diagonal(Metric):
    """P = diag(`values`), for `values` of shape [lanes, n]."""

    def times(self, v: Tensor) -> Tensor:
        return v * self.values

    def solve(self, v: Tensor) -> Tensor:
        return v / self.values

    def whiten(self, matrix: Tensor) -> Tensor:
        inverse_root = 1 / self.values.sqrt()
        return (matrix * inverse_root[:, :, None]).mul_(inverse_root[:, None, :])

    def eigenvalues(self) -> Tensor:
        return self.values.sort(dim=1).values

    def matrix(self) -> Tensor:
        return torch.diag_embed(self.values)


class Dense(Metric):
    """P = `values`, of shape [lanes, n, n]. Solves go through its Cholesky factor."""

    @cached_property
    def _cholesky(self) -> Tensor:
        return cholesky(self.values)

    def times(self, v: Tensor) -> Tensor:
        return (self.values * v[:, None, :]).sum(2)

    def solve(self, v: Tensor) -> Tensor:
        half = solve_triangular(self._cholesky, v[:, :, None])
        return solve_triangular(self._cholesky.mT, half, lower=False)[:, :, 0]

    def whiten(self, matrix: Tensor) -> Tensor:
        return solve_triangular(self._cholesky, solve_triangular(self._cholesky, matrix).mT)

    def eigenvalues(self) -> Tensor:
        return torch.linalg.eigvalsh(finite(self.values))

    def matrix(self) -> Tensor:
        return self.values


class DiagonalPlusLowRank(Metric):
    """P = diag(ψ) + WWᵀ. `values`, of shape [lanes, n, 1 + rank], holds ψ and then W's columns.

    Solves go through Woodbury's identity. Only `matrix` and `eigenvalues` form an n x n matrix.
    """

    @classmethod
    def of(cls, diagonal: Tensor, factor: Tensor) -> Self:
        """From ψ as [lanes, n] and W as [lanes, n, rank]."""
        return cls(torch.cat([diagonal[:, :, None], factor], dim=2))

    @property
    def diagonal(self) -> Tensor:
        return self.values[:, :, 0]

    @property
    def factor(self) -> Tensor:
        return self.values[:, :, 1:]

    def average(self, sample: Self, beta: Tensor) -> Self:
        """It is exact, so the ranks add up."""
        diagonal = beta * self.diagonal + (1 - beta) * sample.diagonal
        weight = beta[:, :, None]
        factors = weight.sqrt() * self.factor, (1 - weight).sqrt() * sample.factor
        return self.of(diagonal, torch.cat(factors, dim=2))

    def times(self, v: Tensor) -> Tensor:
        return self.diagonal * v + (v[:, None, :] @ self.factor @ self.factor.mT)[:, 0]

    def solve(self, v: Tensor) -> Tensor:
        root, scaled = self._scaled
        u = v[:, :, None] / root
        return ((u - scaled @ self._core.solve((u.mT @ scaled)[:, 0])[:, :, None]) / root)[:, :, 0]

    def root_solve(self, columns: Tensor, transposed: bool = False) -> Tensor:
        """R⁻¹C or R⁻ᵀC, for C of shape [lanes, n, k] and a root with RRᵀ = P."""
        (root, scaled), shrink = self._scaled, self._root_core
        u = columns if transposed else columns / root
        u = u - scaled @ (shrink @ (scaled.mT @ u))
        return u / root if transposed else u

    def whiten(self, matrix: Tensor) -> Tensor:
        return self.root_solve(self.root_solve(matrix).mT)

    def eigenvalues(self) -> Tensor:
        return Dense(self.matrix()).eigenvalues()

    def matrix(self) -> Tensor:
        return torch.diag_embed(self.diagonal) + self.factor @ self.factor.mT

    @cached_property
    def _scaled(self) -> tuple[Tensor, Tensor]:
        """√ψ, and V = W/√ψ."""
        root = self.diagonal.sqrt()[:, :, None]
        return root, self.factor / root

    @cached_property
    def _core(self) -> Dense:
        """I + VᵀV"""
        gram = self._scaled[1].mT @ self._scaled[1]
        gram.diagonal(dim1=1, dim2=2).add_(1)
        return Dense(gram)

    @cached_property
    def _root_core(self) -> Tensor:
        """The M with (I + VVᵀ)^(−1/2) = I − VMVᵀ."""
        values, vectors = eigenpairs(self._core.values)
        return (vectors / (values + values.sqrt())) @ vectors.mT
