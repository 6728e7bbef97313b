"""Finding the step at which each lane diverged, without making the device wait at every step."""

import numpy as np
import torch
from torch import Tensor

from pipeline.methods.loop import Run
from pipeline.problems import Problem

NEVER = -1  # the divergence step of a lane that did not diverge
_STEPS_BETWEEN_LOOKS = 256


class DivergenceWatch:
    """Finds each lane's first loss that is NaN, or above `blow_up` times max(f(x₀), f(0)).

    A bounded gradient keeps the logistic loss finite however wild the steps are, so waiting for an
    overflow would call a useless run finished. From trained weights, f(x₀) alone would be so small
    that the noise of a batch passed for divergence. Nor does a batch of outlying targets count.
    """

    def __init__(self, problem: Problem, run: Run, blow_up: float) -> None:
        # At 0 every lane has the same loss.
        at_0 = run.setup.objective.lanes(slice(1)).loss(torch.zeros_like(run.x[:1])).abs()
        self._limit = blow_up * at_0
        if not run.setup.rows_tie_at_x0:
            at_x0 = run.setup.objective.lanes().loss(run.x).abs()
            self._limit = torch.fmax(
                blow_up * torch.fmax(at_0, at_x0), 2 * problem.worst_row_at_0()
            )
        self._losses: list[Tensor] = []
        self._checked = 0
        self._diverged_at = torch.full((len(run.x),), NEVER, device=run.x.device)

    def see(self, loss: Tensor) -> None:
        """Take the loss at the next step, counting from 0."""
        self._losses.append(loss)
        if len(self._losses) == _STEPS_BETWEEN_LOOKS:
            self._check()

    def steps(self) -> np.ndarray:
        """At which each lane has diverged so far, or NEVER. It waits for the device."""
        if self._losses:
            self._check()
        return self._diverged_at.cpu().numpy()

    def _check(self) -> None:
        blown, first = (~(torch.stack(self._losses) <= self._limit)).max(dim=0)
        newly = blown & (self._diverged_at == NEVER)
        self._diverged_at = torch.where(newly, first + self._checked, self._diverged_at)
        self._checked += len(self._losses)
        self._losses.clear()
