"""Dividing a round's computations into tasks, whose lanes advance together."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from pipeline.config.build import build_loss, build_method
from pipeline.config.computation import Computation
from pipeline.config.schema import Role
from pipeline.data import Dataset
from pipeline.diagnostics.recorder import Bundle
from pipeline.execution.executors import Executor
from pipeline.execution.memory import count_parameters
from pipeline.execution.saved_weights import saved_weights
from pipeline.execution.worker import USUAL_STEPS, Task
from pipeline.kernels.threads import slices
from pipeline.keys import digest, flatten, with_values
from pipeline.methods.loop import Lane
from pipeline.problems import Capability, Loss
from pipeline.problems.placing import is_fused_on_cpu
from pipeline.problems.torch_passes import is_small_batch

_FEW_LANES = 12  # which are not worth dividing
_SEED_COST, _STEPS_PER_SPECTRUM = 1.5, 75  # as on a9a; a seed's is in runs
_SEEDS = ("seed", "seeds")
_MEASURING = ("diagnostics.checkpoints", "diagnostics.spectra")


class Planned(NamedTuple):
    task: Task
    keys: list[list[str]]  # of the computation in each lane of each bundle


def plan_tasks(
    computations: Iterable[Computation],
    executor: Executor,
    data: Dataset | int,
    keep_weights: bool = False,
) -> Iterator[Planned]:
    """A computation's seeds come in order. `data` is the data set, or the number of parameters."""
    for members, lane_keys in _alike(computations):
        own = members[0]
        parameters = data if isinstance(data, int) else count_parameters(own, data)
        scaling = build_method(own.values).preconditioner
        most = executor.most_lanes(parameters, scaling.dense, scaling.extra_vectors)
        lanes, saved = _lanes(members, lane_keys), saved_weights(own)
        teams, pieces = _teams(members, most), executor.cpu_processes(own)
        if pieces > 1 and isinstance(data, Dataset) and mixes_freely(own, data, "cpu"):
            packs = _cut(teams, most, pieces)
        elif pieces == 1 and mixes_seeds(own):
            packs = list(_packed(teams, most, executor.least_jobs))
        else:
            packs = [[team] for team in teams]
        for some in packs:
            found = [each for team in some for each in _bundles(team, lanes)]
            bundles, keys = map(list, zip(*found, strict=True))
            yield Planned(Task(own, bundles, keep_weights, saved), keys)


def mixes_seeds(computation: Computation) -> bool:
    """Whether its seeds can share a task. If the problem disagrees, the worker takes them apart."""
    method = build_method(computation.values)
    end_apart = computation.passes and Capability.REFRESH in method.optimizer.provides()
    is_plain = computation.is_linear and not computation.diagnostics.theory
    return method.mixes_seeds and is_plain and not end_apart


def mixes_freely(computation: Computation, data: Dataset, device_type: str) -> bool:
    """Whether any seeds can share a run, however many lanes each has.

    On a CPU, no lane's result then depends on the others.
    """
    loss, method = build_loss(computation), build_method(computation.values)
    suits = isinstance(loss, Loss) and method.is_built_in and not computation.start_from
    if not (suits and mixes_seeds(computation)):
        return False
    if device_type == "cpu":
        return is_fused_on_cpu(data.X, loss)
    return is_small_batch(method.optimizer.batch_size, data.features)


def lane_of(computation: Computation, keys: Iterable[str] = ()) -> Lane:
    """A setting that the method ignores is None in the computation, and 1 in the lane."""
    beta, eta = (1.0 if v is None else float(v) for v in (computation.beta, computation.eta))
    values = flatten(computation.values) if keys else {}
    return Lane(computation.A, beta, eta, {key: values[key] for key in keys})


class _Team(NamedTuple):
    seed: int
    members: list[Computation]


def _alike(computations: Iterable[Computation]) -> list[tuple[list[Computation], list[str]]]:
    """Those that differ only in what a lane or a bundle holds, and their method's lane keys."""
    alike: dict[str, tuple[list[Computation], list[str]]] = {}
    known: dict[str, tuple[str, list[str]]] = {}  # building a method for every one would show
    for own in computations:
        shared = own.canonical | dict.fromkeys([*own.having(Role.LANE), *_SEEDS])
        if (name := digest(shared)) not in known:
            keys = _lane_keys(own)
            # A budget of passes and the theory's totals depend on where a run pauses.
            free = () if own.passes or own.diagnostics.theory else _MEASURING
            known[name] = digest(with_values(shared, dict.fromkeys([*keys, *free]))), keys
        group, keys = known[name]
        alike.setdefault(group, ([], keys))[0].append(own)
    return list(alike.values())


def _lane_keys(computation: Computation) -> list[str]:
    if computation.diagnostics.theory:  # it reads the parts' arguments as numbers
        return []
    present, method = flatten(computation.values), build_method(computation.values)
    # A user's part may read `objective.l2` as a number.
    penalty = ["l2"] if method.lanewise and method.is_built_in else []
    return [key for key in [*method.lane_keys, *penalty] if key in present]


def _lanes(members: Sequence[Computation], lane_keys: list[str]) -> dict[str, Lane]:
    """By key. An argument that all of them share stays a plain number."""
    lanes = [lane_of(own, lane_keys) for own in members]
    varied = [key for key in lane_keys if len({lane.settings[key] for lane in lanes}) > 1]
    return {
        own.key: replace(lane, settings={key: lane.settings[key] for key in varied})
        for own, lane in zip(members, lanes, strict=True)
    }


def _teams(members: Sequence[Computation], most: int) -> list[_Team]:
    by_seed = defaultdict(list)
    for own in members:
        for seed in own.seed_range:
            by_seed[seed].append(own)
    return [
        _Team(seed, team[some])
        for seed, team in sorted(by_seed.items())
        for some in slices(len(team), most)
    ]


def _packed(teams: Sequence[_Team], most: int, least: int) -> Iterator[list[_Team]]:
    """As few tasks as fit, since a narrow one mostly waits for Python, but `least` if possible."""
    if least >= len(teams):
        yield from ([team] for team in teams)
        return
    total = sum(len(team.members) for team in teams)
    enough = total / max(least, math.ceil(total / most))
    some: list[_Team] = []
    for team in teams:
        size = sum(len(each.members) for each in some)
        if size >= enough or size + len(team.members) > most:
            yield some
            some = []
        some.append(team)
    yield some


def _cut(teams: Sequence[_Team], most: int, pieces: int) -> list[list[_Team]]:
    """Tasks of about equal cost, as many as keep `pieces` processes evenly busy."""
    runs = [(team.seed, own) for team in teams for own in team.members]
    costs = [_cost(own) + _SEED_COST / len(team.members) for team in teams for own in team.members]
    count = min(pieces * math.ceil(len(runs) / most / pieces), math.ceil(len(runs) / _FEW_LANES))
    middles = np.cumsum(costs) - np.array(costs) / 2
    ends = np.searchsorted(middles, np.linspace(0, sum(costs), count + 1))
    return [
        [_Team(seed, [own for _, own in same]) for seed, same in groupby(some, itemgetter(0))]
        for start, stop in pairwise(ends)
        for some in (runs[start:stop][lanes] for lanes in slices(stop - start, most))
    ]


def _cost(own: Computation) -> float:
    """Of one run, in runs without diagnostics. It only balances the processes."""
    steps, count = own.T or USUAL_STEPS, own.diagnostics.checkpoints
    checkpoints = steps + 1 if count == "all" else min(count, steps + 1)
    return 1 + own.diagnostics.spectra * checkpoints * _STEPS_PER_SPECTRUM / steps


def _bundles(team: _Team, lanes: dict[str, Lane]) -> Iterator[tuple[Bundle, list[str]]]:
    measured_alike = defaultdict(list)
    for own in team.members:
        measured_alike[own.diagnostics, own.seed == team.seed].append(own.key)
    for (diagnostics, is_first), keys in measured_alike.items():
        yield Bundle([lanes[key] for key in keys], team.seed, diagnostics, is_first), keys
