"""Loopless SVRG."""

from torch import Tensor

from pipeline.methods.estimators.refreshing import Refreshing
from pipeline.methods.step import Setup, Step


class LSVRG(Refreshing):
    """g = ∇f_B(x) − ∇f_B(y) + ∇f(y). Then y is kept with probability p, or else moves to x.

    This is the paper's Algorithm 1, after Kovalev, Horváth and Richtárik, "Don't jump through hoops
    and remove those loops" (arXiv:1901.08689). The arguments are those of `Refreshing`.
    """

    state_attributes = ("_anchor", "_anchor_gradient")
    has_anchor = lanewise = True

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._anchor, self._anchor_gradient = setup.x0, self.objective.gradient(setup.x0)

    def evaluate(self, step: Step) -> tuple[Tensor, Tensor]:
        return step.batch.loss_and_gradient(step.x, then=getattr(self, "_anchor", None))

    def estimate(self, step: Step) -> Tensor:
        anchor, at_anchor = self._anchor, self._anchor_gradient
        self._anchor, self._anchor_gradient = self.refreshed(step.x, anchor, at_anchor)
        step.anchor = self._anchor
        return step.batch_gradient - step.batch.gradient(anchor) + at_anchor
