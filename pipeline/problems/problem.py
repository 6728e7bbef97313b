"""A data set, a loss and a model, placed on a device."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from pipeline.problems.blocks import upload
from pipeline.problems.capabilities import Capability
from pipeline.problems.fused_passes import FusedPasses
from pipeline.problems.losses import Logistic, Loss
from pipeline.problems.networks.network import Network
from pipeline.problems.objective import Objective
from pipeline.problems.output_losses import AnyLoss, Softmax, target_of_loss
from pipeline.problems.passes import WIDEST_DENSE
from pipeline.problems.placing import HostRows, Matrix, Placer, is_compiled
from pipeline.problems.torch_passes import TorchPasses, is_small_batch


def unit_scale(features: int, seed: int) -> np.ndarray:
    """The paper's u, which A multiplies: a factor from U[−1, 1] for each feature."""
    return np.random.default_rng(seed).uniform(-1, 1, features)


class Problem:
    """f(x) = the mean loss of a model with parameters x on the scaled rows, plus λ‖x‖²/2.

    Args:
        X: The rows, as [rows, features].
        y: What the loss asks for: labels of ±1, class numbers, or real values.
        loss: The logistic loss by default.
        network: The model, on the same device and in the same dtype. None is the linear one.
        outputs: Of the linear model. By default 1, or one for each class up to the largest in y.
        saved: From a repeat's seed to the weights that it starts from, of shape [n]. Those of the
            linear model are for unscaled rows, so it predicts the same at every A.
        l2: λ.
        seed: Of the scale factors.
        fused: False takes the torch path on a CPU as well.

    Attributes:
        parameters: The length n of x.
        convex: Whether f is known to be convex.
    """

    def __init__(
        self,
        X: Matrix,
        y: np.ndarray,
        loss: AnyLoss | None = None,
        *,
        network: Network | None = None,
        outputs: int | None = None,
        saved: Callable[[int], Tensor] | None = None,
        l2: float = 0.0,
        seed: int = 0,
        device: torch.device | str = "cpu",
        dtype: torch.dtype = torch.float64,
        fused: bool = True,
    ) -> None:
        self.loss, self.l2, self.network, self._saved = loss or Logistic(), l2, network, saved
        self.device, self.dtype = torch.device(device), dtype
        self.rows, self.features = X.shape
        self._data, self.has_compiled_loss = (X, y), is_compiled(self.loss)
        self.target = target_of_loss(self.loss)
        self.convex = self.loss.convex and not network
        is_classifier = isinstance(self.loss, Loss) or type(self.loss) is Softmax
        self.rows_tie_at_x0 = is_classifier and not network and not saved
        self.unit_scale = unit_scale(self.features, seed)
        placer = Placer(self.device, dtype, fused)
        self._distinct_y = placer.targets(np.unique(y), self.loss)
        if network:
            self.outputs, self.parameters = network.outputs, network.size
            self.passes = placer.network(X, y, self.loss, network)
        else:
            self.outputs = outputs or (int(y.max()) + 1 if self.target == "classes" else 1)
            self.parameters = self.outputs * self.features
            self.passes = placer.linear(X, y, self.loss, self.outputs)

    def provides(self) -> set[Capability]:
        """What the parts of a method may rely on."""
        holds = {
            Capability.CONVEX: self.convex,
            Capability.ROW_SLOPES: not self.network,
            Capability.HESSIAN: self.parameters <= WIDEST_DENSE,
            Capability.HESSIAN_DIAGONAL: self.objective([None]).affords_diagonal,
        }
        return {capability for capability, present in holds.items() if present}

    @cached_property
    def host_rows(self) -> HostRows:
        """For a compiled loop over single rows, if it `has_compiled_loss`."""
        return HostRows.of(*self._data, self.loss)

    @property
    def mixes_seeds(self) -> bool:
        """Whether lanes of several seeds can advance together.

        On a CPU's torch path they do not, because BLAS would round a lane by its neighbours.
        """
        if self._saved:
            return False
        if isinstance(self.passes, TorchPasses):
            return self.passes.is_dense and self.device.type != "cpu"
        return isinstance(self.passes, FusedPasses)

    def mixes_unequal_shares(self, batch_size: int | None) -> bool:
        """Whether it pays to mix seeds that have different numbers of lanes."""
        is_fused = isinstance(self.passes, FusedPasses)
        return self.mixes_seeds and (is_fused or is_small_batch(batch_size, self.features))

    def start(self, objective: Objective, seed: int) -> Tensor:
        """x₀ for each lane of `objective` in the repeat `seed`, as [lanes, n]."""
        scale = objective.scale
        if self.network:
            return (self._saved or self.network.start)(seed).to(scale).repeat(len(scale), 1)
        return self._saved(seed).to(scale) / scale if self._saved else torch.zeros_like(scale)

    def worst_row_at_0(self) -> Tensor:
        """The largest loss of one row when every output is 0."""
        y = self._distinct_y
        zeros = torch.zeros(1, self.outputs, len(y), dtype=self.dtype, device=self.device)
        if isinstance(self.loss, Loss):
            return self.loss.value(zeros).max()
        return self.loss.value(zeros, y).max()

    def scale(self, A: float | None) -> np.ndarray:
        """The paper's a = A·u. `None` leaves the features as they are."""
        return np.ones(self.features) if A is None else A * self.unit_scale

    def objective(self, A: Sequence[float | None]) -> Objective:
        """f, with one lane for each entry of `A`."""
        scales = np.stack([self.scale(value) for value in A])
        scales = scales if self.network else np.tile(scales, self.outputs)
        return Objective(self.passes, upload(scales, self.device, self.dtype), self.l2)
