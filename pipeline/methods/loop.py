"""The step loop, for every method and device. It never waits for the device."""

import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from torch import Tensor

from pipeline.methods.parts import Method
from pipeline.methods.step import Setup, Step
from pipeline.methods.streams import ManyStreams, Streams
from pipeline.problems import Problem
from pipeline.problems.blocks import upload


@dataclass(frozen=True)
class Lane:
    """What may differ between runs that advance together.

    Attributes:
        settings: Values of `l2` and of the method's `lane_keys`, in place of the usual ones.
        seed: Its own, in place of the run's.
    """

    A: float | None
    beta: float
    eta: float
    settings: Mapping[str, float] = field(default_factory=dict, hash=False)
    seed: int | None = None


class Run:
    """Many lanes on one seed. They share the batches, the probes and the coin flips.

    Given a range of seeds, it holds all the lanes once for each, seed after seed. That, like lanes
    with seeds of their own, needs a method and a problem that both say `mixes_seeds`.

    Attributes:
        t: The steps taken so far.
        x: x_t, as [lanes, n].
        metric: P_t.
    """

    def __init__(
        self, problem: Problem, method: Method, lanes: Sequence[Lane], T: int, seed: int | range
    ) -> None:
        seeds = seed if isinstance(seed, range) else range(seed, seed + 1)
        every = [*lanes] * len(seeds)
        by_lane = [usual if lane.seed is None else lane.seed for usual in seeds for lane in lanes]
        own, shares = zip(
            *((s, len([*same])) for s, same in itertools.groupby(by_lane)), strict=True
        )
        streams = Streams(own[0]) if len(own) == 1 else ManyStreams(own, shares)

        def column(values: Sequence[float]) -> Tensor:
            return upload(np.array(values, dtype=float)[:, None], problem.device, problem.dtype)

        objective = problem.objective([lane.A for lane in every])
        if "l2" in lanes[0].settings:
            objective.l2 = column([lane.settings["l2"] for lane in every])
        beta, eta = column([lane.beta for lane in every]), column([lane.eta for lane in every])
        x0 = problem.start(objective, own[0])
        setup = Setup(objective, streams, T, x0, beta, eta, problem.rows_tie_at_x0, problem)
        self.setup = self._prepared(setup)
        self.method = copy.deepcopy(method)
        for key, (part, attribute) in self.method.lane_keys.items():
            if key in lanes[0].settings:
                setattr(part, attribute, column([lane.settings[key] for lane in every]))
        self.method.start(self.setup)
        self.t, self.x = 0, x0
        self.metric = self.method.preconditioner.initial(self.setup)
        self._batches = self.setup.streams.batches(objective, method.optimizer.batch_size)

    def advance(self) -> Step:
        """Take one step of the paper's Algorithm 1, with each choice left to a part."""
        method, step = self.method, Step()
        step.t, step.x, step.batch = self.t, self.x, next(self._batches)
        step.batch_loss, step.batch_gradient = method.optimizer.evaluate(step)
        step.gradient = method.optimizer.estimate(step)
        step.metric = method.preconditioner.before_step(step, self.metric)
        step.direction = method.optimizer.direction(step)
        step.eta = method.eta_rule.eta(step)
        step.next_x = method.eta_rule.move(step)
        step.next_x = method.optimizer.amend(step)
        step.sample = method.preconditioner.sample(step)
        step.beta = method.beta_rule.beta(step)
        step.next_metric = method.preconditioner.update(step)
        self.t, self.x, self.metric = self.t + 1, step.next_x, step.next_metric
        return step

    def until(self, mark: int) -> Iterator[Step]:
        """Steps, until `mark` of them have been taken."""
        while self.t < mark:
            yield self.advance()

    def abandon(self, lanes: Tensor) -> None:
        """Make x NaN in these lanes, which spares them the dearest work, if no part can mind."""
        if self.method.is_built_in and self.method.lanewise:
            self.x = self.x.index_fill(0, lanes, math.nan)

    def _prepared(self, setup: Setup) -> Setup:
        return setup
