"""Choosing the fastest `Passes` for some data, a loss, a model and a device."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from pipeline.kernels import layers, units
from pipeline.kernels import losses as fused_losses
from pipeline.kernels.rows import Csr, as_csr
from pipeline.problems.blocks import DenseRows, Rows, SparseRows, upload
from pipeline.problems.fused_layers import FusedLinearPasses
from pipeline.problems.fused_passes import FusedPasses
from pipeline.problems.linear_passes import LinearPasses
from pipeline.problems.losses import Logistic, Loss, SigmoidLeastSquares
from pipeline.problems.models import MLP
from pipeline.problems.networks.mlp_passes import FusedMLPPasses, MLPPasses
from pipeline.problems.networks.network import Network
from pipeline.problems.networks.passes import NetworkPasses
from pipeline.problems.output_losses import AnyLoss, OfMargin, Softmax, Squared, target_of_loss
from pipeline.problems.pairs import RowPairs
from pipeline.problems.passes import Passes
from pipeline.problems.table_passes import TablePasses
from pipeline.problems.torch_passes import LogisticPasses, TorchPasses

Matrix: TypeAlias = sparse.csr_array | np.ndarray

# By exact type: a subclass may compute something else.
_KERNELS: dict[type, int] = {
    Logistic: fused_losses.LOGISTIC,
    SigmoidLeastSquares: fused_losses.SIGMOID_LEAST_SQUARES,
    Softmax: units.SOFTMAX,
    Squared: units.SQUARED,
}
# Past these, BLAS is faster on dense rows.
_WIDEST_FUSED_DENSE, _LARGEST_FUSED_DENSE_MLP = 48, 2**16
_DENSEST_FUSED_PER_OUTPUT = 0.08
_MOST_DENSIFIED_ENTRIES = 2**27


@dataclass(frozen=True)
class HostRows:
    """The data and the number of its loss, as a kernel takes them."""

    X: Csr
    y: np.ndarray
    loss: int

    @classmethod
    def of(cls, X: Matrix, y: np.ndarray, loss: AnyLoss) -> HostRows:
        return cls(as_csr(_canonical(X)), y.astype(np.float64), _KERNELS[type(loss)])


def is_compiled(loss: AnyLoss) -> bool:
    return type(loss) in _KERNELS


def is_fused_on_cpu(X: Matrix, loss: AnyLoss) -> bool:
    """Whether a linear model gets `FusedPasses`."""
    suits = sparse.issparse(X) or X.shape[1] <= _WIDEST_FUSED_DENSE
    return suits and isinstance(loss, Loss) and is_compiled(loss)


@dataclass(frozen=True)
class Placer:
    device: torch.device
    dtype: torch.dtype
    fused: bool

    def linear(self, X: Matrix, y: np.ndarray, loss: AnyLoss, outputs: int) -> Passes:
        if not isinstance(loss, Loss):
            arguments = self._rows(X), self.targets(y, loss), loss, outputs
            most = _DENSEST_FUSED_PER_OUTPUT * min(outputs, 3) * X.shape[0] * X.shape[1]
            if self._has_kernel(loss) and not isinstance(X, np.ndarray) and X.nnz <= most:
                model = _KERNELS[type(loss)], (X.shape[1], outputs)
                return FusedLinearPasses(*arguments).fuse(_canonical(X), y, *model)
            return LinearPasses(*arguments)
        signed = _signed(X, y)
        if self._has_kernel(loss) and is_fused_on_cpu(X, loss):
            plain = FusedPasses.build(sparse.csr_array(signed), _KERNELS[type(loss)])
            return TablePasses.if_suited(plain, X.shape[1])
        pairs = RowPairs.if_worthwhile(signed, self.device, self.dtype)
        kind = LogisticPasses if type(loss) is Logistic else TorchPasses
        return kind(self._rows(signed), loss, self.device, pairs)

    def network(self, X: Matrix, y: np.ndarray, loss: AnyLoss, network: Network) -> Passes:
        general = OfMargin(loss) if isinstance(loss, Loss) else loss
        arguments = self._rows(X), self.targets(y, loss), general, network
        if type(network.module) is not MLP:
            return NetworkPasses(*arguments)
        suits = sparse.issparse(X) or network.size <= _LARGEST_FUSED_DENSE_MLP
        if self._has_kernel(loss) and network.module.activation in layers.ACTIVATIONS and suits:
            shape = network.module.sizes, layers.ACTIVATIONS[network.module.activation]
            return FusedMLPPasses(*arguments).fuse(_canonical(X), y, _KERNELS[type(loss)], *shape)
        return MLPPasses(*arguments)

    def targets(self, y: np.ndarray, loss: AnyLoss) -> Tensor:
        are_classes = target_of_loss(loss) == "classes"
        return upload(y, self.device, torch.int64 if are_classes else self.dtype)

    def _has_kernel(self, loss: AnyLoss) -> bool:
        return self.fused and self.device.type == "cpu" and is_compiled(loss)

    def _rows(self, X: Matrix) -> Rows:
        if isinstance(X, np.ndarray):
            return DenseRows(upload(X, self.device, self.dtype))
        if X.shape[0] * X.shape[1] <= min(_MOST_DENSIFIED_ENTRIES, 50 * X.nnz):
            return DenseRows(upload(X.toarray(), self.device, self.dtype))
        return SparseRows.build(_canonical(X), self.device, self.dtype)


def _canonical(X: Matrix) -> sparse.csr_array:
    matrix = sparse.csr_array(X, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    return matrix


def _signed(X: Matrix, y: np.ndarray) -> Matrix:
    """Rows times their labels: every loss is then a function of one number per row."""
    if isinstance(X, np.ndarray):
        return np.multiply(X, y[:, None], dtype=np.float64, order="C")
    signed = _canonical(X)
    signed.data *= np.repeat(y, np.diff(signed.indptr))
    return signed
