"""What the known shape of an `MLP` allows: exact diagonals of the curvature, and fused kernels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import torch
from torch import Tensor

from pipeline.kernels import threads
from pipeline.problems.blocks import Rows
from pipeline.problems.fused_layers import FusedLayers
from pipeline.problems.models import ACTIVATIONS, MLP
from pipeline.problems.networks.network import Network
from pipeline.problems.networks.passes import NetworkPasses
from pipeline.problems.output_losses import OutputLoss
from pipeline.problems.tiled_passes import Block

_CURVATURE_FLOATS = 2**22  # of the rows' Hessians in one layer's units, held at once


class _Layer(NamedTuple):
    """z = Wa + b for a = φ(u). All but W are [lanes, rows, units]."""

    W: Tensor
    a: Tensor
    slope: Tensor  # φ′(u); like φ″, it is never read in the first layer
    bend: Tensor  # φ″(u)

    def spread(self, diagonal: Tensor) -> Tensor:
        """From each row's curvature in z to the sum over the rows in W and b: Hᵢᵢaⱼ², and Hᵢᵢ."""
        return torch.cat([(diagonal.mT @ self.a.square()).flatten(1), diagonal.sum(1)], dim=1)


class MLPPasses(NetworkPasses):
    """Both diagonals are exact, and cost far less than the whole Hessian.

    For z = Wφ(u) + b, with a row's gradient g and Hessian H in z, its Hessian in u is
    φ′ ∘ WᵀHW ∘ φ′ + diag(φ″ ∘ Wᵀg). From Dangel, Harmeling and Hennig, "Modular block-diagonal
    curvature approximations for feedforward architectures".
    """

    def __init__(self, X: Rows, y: Tensor, loss: OutputLoss, network: Network) -> None:
        super().__init__(X, y, loss, network)
        assert isinstance(network.module, MLP)
        self._sizes, self._activation = network.module.sizes, network.module.activation

    @property
    def affords_diagonal(self) -> bool:
        return True

    def hessian_diagonal(self, w: Tensor) -> Tensor:
        def diagonals(layers: list[_Layer], outputs: Tensor, y: Tensor) -> Iterator[Tensor]:
            g, H = self._loss.slope(outputs, y).mT, self._loss.curvature_matrix(outputs, y)
            yield H.diagonal(dim1=2, dim2=3)
            for layer in layers[:0:-1]:
                W, slope = layer.W, layer.slope
                g, HW = g @ W, torch.einsum("lrij,ljk->lrik", H, W)
                diagonal = slope.square() * (HW * W[:, None]).sum(2) + layer.bend * g
                yield diagonal
                if layer is not layers[1]:  # the first layer needs only the diagonal
                    H = (
                        torch.einsum("lij,lrik->lrjk", W, HW)
                        * slope[..., None]
                        * slope[..., None, :]
                    )
                    H.diagonal(dim1=2, dim2=3).copy_(diagonal)
                g = slope * g

        return self._mean_diagonal(diagonals, max(self._sizes[2:]), w)

    def gauss_newton_diagonal(self, w: Tensor) -> Tensor:
        def diagonals(layers: list[_Layer], outputs: Tensor, y: Tensor) -> Iterator[Tensor]:
            H = self._loss.curvature_matrix(outputs, y)
            J = torch.eye(H.shape[-1], dtype=w.dtype, device=w.device).expand_as(H)
            yield H.diagonal(dim1=2, dim2=3)
            for layer in layers[:0:-1]:
                J = torch.einsum("lrij,ljk->lrik", J, layer.W) * layer.slope[:, :, None, :]
                yield (J * (H @ J)).sum(2)

        return self._mean_diagonal(diagonals, self._sizes[-1], w)

    def _mean_diagonal(
        self, diagonals: Callable[..., Iterator[Tensor]], height: int, w: Tensor
    ) -> Tensor:
        """`diagonals` yields the rows' curvature in each layer's z, from the last layer down.

        For each row it holds matrices of this `height`, as wide as a layer.
        """

        def of_block(block: Block, w: Tensor, scale: Tensor) -> Tensor:
            X, total = block.X.dense(), torch.zeros_like(w)
            size = max(1, _CURVATURE_FLOATS // (len(w) * height * max(self._sizes[1:])))
            for rows in threads.slices(len(X), size):
                layers, outputs = self._layers(w, X[rows] * scale[:, None, :])
                found = zip(layers[::-1], diagonals(layers, outputs, block.y[rows]), strict=True)
                total += torch.cat([layer.spread(each) for layer, each in found][::-1], dim=1)
            return total

        return self._mean(of_block, w, self._scale)

    def _layers(self, w: Tensor, inputs: Tensor) -> tuple[list[_Layer], Tensor]:
        """Also the outputs, as [lanes, outputs, rows]."""
        pairs = list(pairwise(self._sizes))
        pieces = iter(w.split([size for n, m in pairs for size in (m * n, m)], dim=1))
        layers: list[_Layer] = []
        z = inputs
        for n, m in pairs:
            W, b = next(pieces).unflatten(1, (m, n)), next(pieces)
            layers.append(_Layer(W, *(self._activated(z) if layers else (z, z, z))))
            z = layers[-1].a @ W.mT + b[:, None, :]
        return layers, z.mT

    @torch.enable_grad()
    def _activated(self, u: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """φ(u), φ′(u) and φ″(u)."""
        u = u.detach().requires_grad_()
        a = ACTIVATIONS[self._activation]()(u)
        [slope] = torch.autograd.grad(a.sum(), u, create_graph=True)
        return a.detach(), slope.detach(), torch.autograd.grad(slope.sum(), u)[0]


class FusedMLPPasses(FusedLayers, MLPPasses):
    def _input_scale(self, w: Tensor) -> Tensor:
        return self._scale
