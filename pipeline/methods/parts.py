"""The four kinds of part, and the method that they make together.

Many runs, called lanes, advance at once. A vector is a tensor of shape [lanes, n] for n parameters,
and a number is [lanes, 1]. The notation is that of Pasechnyuk, Gasnikov and Takáč, "Effects of
momentum scaling for SGD" (arXiv:2210.11869), which the docstrings call "the paper".
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import torch
from torch import Tensor

from pipeline import checks
from pipeline.errors import PipelineError
from pipeline.methods.scaling_matrix import Diagonal, Metric
from pipeline.methods.step import Setup, Step
from pipeline.problems import Capability, Problem


class Part:
    """One piece of a method. Each run works on its own copy.

    Attributes:
        state_attributes: The attributes in which this class keeps something for each lane from
            one step to the next, besides those that its base classes name. Each holds a tensor
            with the lanes as its first axis, a `Metric`, or lists, tuples and dicts of them.
        lanewise: Whether the class works when lanes differ in their seed and in `lane_arguments`.
            It is not inherited, since a subclass may use an argument as a plain number.
        one_seed: Whether a `lanewise` class needs all its lanes on one seed after all.
        lane_arguments: The numeric arguments that may differ by lane, each with the attribute that
            then holds it as [lanes, 1].
    """

    state_attributes: ClassVar[tuple[str, ...]] = ()
    lanewise: ClassVar[bool] = False
    one_seed: ClassVar[bool] = False
    lane_arguments: ClassVar[Mapping[str, str]] = {}

    def needs(self, problem: Problem) -> dict[Capability, str]:
        """What the other parts or the problem must provide, each with the refusal if none does."""
        return {}

    def provides(self) -> set[Capability]:
        """What this part offers to the others."""
        return set()

    def check(self, method: Method, problem: Problem) -> None:
        """Raise PipelineError, before any work, if one of `needs` is not met.

        Override it for a condition of another kind, and call this one too.
        """
        provided = problem.provides().union(*(part.provides() for part in method.parts))
        for need, refusal in self.needs(problem).items():
            if need not in provided:
                raise PipelineError(refusal)

    def bind_to(self, method: Method) -> None:
        """Take what is wanted from the run's own copies of the parts. Called before `start`."""

    def meet(self, method: Method) -> None:
        """The first release's name for `bind_to`, which parts written for it override."""
        self.bind_to(method)

    def start(self, setup: Setup) -> None:
        """Make the state for step 0. Called once, with the run's x₀, objective and streams."""


class Optimizer(Part, ABC):
    """Estimates the gradient g_t.

    Args:
        batch_size: The rows of a batch, drawn with replacement. None takes all the rows.
        scaled: If False, only the identity preconditioner is accepted.
    """

    state_attributes: ClassVar[tuple[str, ...]] = ()
    has_anchor: ClassVar[bool] = False  # whether `estimate` sets `step.anchor`
    uses_eta: ClassVar[bool] = True  # False if `amend` finds the step's length

    def __init__(self, batch_size: int | None = 100, scaled: bool = True) -> None:
        if batch_size is not None:
            checks.integer("optimizer.batch_size", batch_size, at_least=1)
        self.batch_size, self.scaled = batch_size, checks.flag("optimizer.scaled", scaled)

    def needs(self, problem: Problem) -> dict[Capability, str]:
        refusal = (
            "This optimizer is the unscaled baseline and takes no preconditioner. Use "
            "optimizer=scaled_lsvrg or scaled_sgd, or preconditioner=identity."
        )
        return {} if self.scaled else {Capability.NO_SCALING: refusal}

    def provides(self) -> set[Capability]:
        return {Capability.ANCHOR} if self.has_anchor else set()

    def check(self, method: Method, problem: Problem) -> None:
        super().check(method, problem)
        if self.amends_moves and not method.eta_rule.is_fixed:
            raise PipelineError(
                f"{type(self).__name__} makes its own move, so the η rule "
                f"{type(method.eta_rule).__name__} cannot choose one. Use schedule=constant."
            )

    @property
    def amends_moves(self) -> bool:
        return type(self).amend is not Optimizer.amend

    def evaluate(self, step: Step) -> tuple[Tensor, Tensor]:
        """`step.batch_loss` and `step.batch_gradient`. Override it to share or spare that read."""
        return step.batch.loss_and_gradient(step.x)

    @abstractmethod
    def estimate(self, step: Step) -> Tensor:
        """The estimate g_t of ∇f(x_t), as [lanes, n]. `step` is filled up to `batch_gradient`."""

    def direction(self, step: Step) -> Tensor:
        """P_t⁻¹g_t, or a better direction, as [lanes, n]. `step` is filled up to `metric`."""
        return step.metric.solve(step.gradient)

    def amend(self, step: Step) -> Tensor:
        """The last word on x_{t+1}. `step` is filled up to the `next_x` of a constant η."""
        return step.next_x


class Preconditioner(Part, ABC):
    """Makes the matrix P. The default is the paper's: P₀ = I, P_{t+1} = βP_t + (1 − β)d_{t+1}."""

    scales: ClassVar[bool] = True  # False if P is always I
    uses_beta: ClassVar[bool] = True
    dense: ClassVar[bool] = False  # whether P is a full matrix
    extra_vectors: int = 0  # of length n, that a lane holds at its peak beyond the usual few

    def provides(self) -> set[Capability]:
        return set() if self.scales else {Capability.NO_SCALING}

    def initial(self, setup: Setup) -> Metric:
        """P₀ for each lane. Called once, after `start`."""
        return Diagonal(torch.ones_like(setup.x0))

    def before_step(self, step: Step, metric: Metric) -> Metric:
        """P_t, from the `metric` that the last `update` left. `step` is filled up to `gradient`.

        Methods of the Adam family fold the new gradient into P here.
        """
        return metric

    @abstractmethod
    def sample(self, step: Step) -> Metric | None:
        """The curvature sample d_{t+1}, taken at `step.next_x` on `step.batch`.

        It is positive definite and of the same kind as P. None leaves P as it is.
        """

    def update(self, step: Step) -> Metric:
        """P_{t+1} = βP_t + (1 − β)d_{t+1}. `step` is filled up to `beta`."""
        return step.metric if step.sample is None else step.metric.average(step.sample, step.beta)


class BetaRule(Part, ABC):
    """Chooses the preconditioner's momentum β at each step."""

    tuned: ClassVar[bool] = False  # whether the config's `beta` matters to it

    @abstractmethod
    def beta(self, step: Step) -> Tensor:
        """β_{t+1} in [0, 1], as [lanes, 1]. `step` is filled up to `sample`."""


class EtaRule(Part, ABC):
    """Chooses the step size η at each step, and makes the move."""

    tuned: ClassVar[bool] = False  # whether the config's `eta` matters to it
    is_fixed: ClassVar[bool] = False  # whether η is the config's at every step
    closing_passes: ClassVar[int] = 0  # that `conclude` costs

    @abstractmethod
    def eta(self, step: Step) -> Tensor:
        """η_t, as [lanes, 1]. `step` is filled up to `direction`."""

    def move(self, step: Step) -> Tensor:
        """x_{t+1} = x_t − η_t P_t⁻¹g_t, as [lanes, n]."""
        return step.x - step.eta * step.direction

    def conclude(self, x: Tensor) -> Tensor:
        """The point to end on, once a budget of passes has stopped the run at x."""
        return x


@dataclass(frozen=True)
class Method:
    """One part of each kind."""

    optimizer: Optimizer
    preconditioner: Preconditioner
    beta_rule: BetaRule
    eta_rule: EtaRule

    @property
    def parts(self) -> tuple[Part, ...]:
        """In the order in which they start."""
        return self.optimizer, self.preconditioner, self.beta_rule, self.eta_rule

    @property
    def ignored(self) -> set[str]:
        """Which of the config's `beta` and `eta` have no effect. Sweeps do not search them."""
        used = {
            "beta": self.preconditioner.uses_beta and self.beta_rule.tuned,
            "eta": self.optimizer.uses_eta and self.eta_rule.tuned,
        }
        return {key for key, matters in used.items() if not matters}

    @property
    def is_built_in(self) -> bool:
        return all(type(part).__module__.startswith("pipeline.methods.") for part in self.parts)

    @property
    def lanewise(self) -> bool:
        """Whether one run can hold several values of the `lane_keys`."""
        return all(vars(type(part)).get("lanewise", False) for part in self.parts)

    @property
    def mixes_seeds(self) -> bool:
        """Whether one run can hold several seeds."""
        return self.lanewise and not any(part.one_seed for part in self.parts)

    @property
    def lane_keys(self) -> dict[str, tuple[Part, str]]:
        """The config keys, besides A, β and η, that may differ by lane, and where each is held."""
        sections = ("optimizer", "preconditioner", "schedule.beta", "schedule.eta")
        return {
            f"{section}.{argument}": (part, attribute)
            for section, part in zip(sections, self.parts, strict=True)
            for argument, attribute in part.lane_arguments.items()
            if self.lanewise and isinstance(getattr(part, attribute), int | float)
        }

    def check(self, problem: Problem) -> None:
        """Raise PipelineError if the parts cannot work together, or on this problem."""
        for part in self.parts:
            part.check(self, problem)

    def start(self, setup: Setup) -> None:
        """Make every part ready for step 0."""
        for part in self.parts:
            part.meet(self)  # which calls `bind_to`
            part.start(setup)
