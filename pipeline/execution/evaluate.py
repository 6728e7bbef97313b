"""Computing a round of requests, and turning their results into records."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.config.computation import Computation
from pipeline.data import Dataset
from pipeline.diagnostics.divergence import NEVER
from pipeline.diagnostics.recorder import Trajectories
from pipeline.execution.executors import Executor
from pipeline.execution.tasks import lane_of, plan_tasks
from pipeline.methods.loop import Lane
from pipeline.results import Curves, Record


@dataclass(frozen=True)
class Request:
    """A computation, and what its record will be filed as."""

    role: str
    computation: Computation
    cell: str | None = None
    number: int | None = None
    params: dict[str, float] = field(default_factory=dict)
    point: dict[str, float] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.computation.key

    def lane(self, keys: Iterable[str] = ()) -> Lane:
        return lane_of(self.computation, keys)

    def record(self, outcome: Outcome, started: float) -> Record:
        final = {
            name: [value if math.isfinite(value) else None for value in values[:, -1].tolist()]
            for name, values in outcome.curves.metrics.items()
        }
        return Record(
            key=self.key,
            role=self.role,
            cell=self.cell,
            number=self.number,
            params=self.params,
            point=self.point,
            seeds=list(self.computation.seed_range),
            diverged_at=outcome.diverged_at,
            final=final,
            started=started,
            ended=time.time(),
        )


@dataclass(frozen=True)
class Outcome:
    curves: Curves
    diverged_at: list[int | None]
    weights: np.ndarray | None = None  # [seeds, parameters], for a single run


def evaluate(
    requests: Sequence[Request],
    executor: Executor,
    features: Dataset | int,
    advance: Callable[[float], object] = lambda share: None,
) -> dict[str, Outcome]:
    """Outcomes by key. `advance` hears of each task, with its share of all the work.

    `features` is the data set, which decides the size of a model, or else that size itself.
    """
    computations = {request.key: request.computation for request in requests}
    keep_weights = any(request.role == "run" for request in requests)
    plans = list(plan_tasks(computations.values(), executor, features, keep_weights))
    work = [sum(map(len, keys)) * (task.computation.T or 1) for task, keys in plans]
    computed = executor.compute([plan.task for plan in plans]) if plans else []
    by_seed: dict[str, list[tuple[Trajectories, int]]] = defaultdict(list)
    for results, plan, steps in zip(computed, plans, work, strict=True):
        for trajectories, keys in zip(results, plan.keys, strict=True):
            for lane, key in enumerate(keys):
                by_seed[key].append((trajectories, lane))
        advance(steps / sum(work))
    return {key: _outcome(own) for key, own in by_seed.items()}


def _outcome(by_seed: list[tuple[Trajectories, int]]) -> Outcome:
    """From the result that holds each seed, and its lane there."""
    first, place = by_seed[0]
    missing = np.full(len(first.steps), np.nan)  # a run whose lanes all diverged stops measuring
    names = dict.fromkeys(name for seed, _ in by_seed for name in seed.metrics)
    metrics = {
        name: np.stack([s.metrics[name][at] if name in s.metrics else missing for s, at in by_seed])
        for name in names
    }
    spectra = {name: values[place] for name, values in first.spectra.items()}
    steps = [int(seed.diverged_at[lane]) for seed, lane in by_seed]
    weights = [seed.weights[lane] for seed, lane in by_seed if seed.weights is not None]
    return Outcome(
        Curves(first.steps, metrics, spectra),
        [None if step == NEVER else step for step in steps],
        np.stack(weights) if weights else None,
    )
