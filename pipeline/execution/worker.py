"""Computing one task, in this process or in a Ray actor."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import torch

from pipeline.config.build import build_loss, build_method, build_network
from pipeline.config.computation import Computation
from pipeline.config.schema import Role
from pipeline.data import Dataset
from pipeline.diagnostics.recorder import Bundle, Recording, Trajectories
from pipeline.errors import PipelineError
from pipeline.execution.saved_weights import SavedWeights, saved_weights
from pipeline.kernels import threads
from pipeline.methods.loop import Lane
from pipeline.methods.parts import Method
from pipeline.problems import Problem
from pipeline.problems.fused_passes import FusedPasses
from pipeline.problems.held_out import HeldOut

USUAL_STEPS = 300  # a guess at the cost of a run under a budget of passes


@dataclass(frozen=True)
class Task:
    """Bundles of lanes that advance together, by rising seed.

    Attributes:
        computation: What they have in common.
        saved: For a worker that may not see the file of `start_from`.
    """

    computation: Computation
    bundles: list[Bundle]
    keep_weights: bool = False
    saved: SavedWeights | None = None

    @property
    def width(self) -> int:
        return sum(len(bundle.lanes) for bundle in self.bundles)


@dataclass(frozen=True)
class LaneGroup:
    """A task of the same lanes on each of `seeds` seeds from `seed` on."""

    computation: Computation
    lanes: list[Lane]
    seed: int
    keep_spectra: bool
    keep_weights: bool
    saved: SavedWeights | None = None
    seeds: int = 1

    @property
    def bundles(self) -> list[Bundle]:
        diagnostics, first = self.computation.diagnostics, self.seed
        return [
            Bundle(self.lanes, seed, diagnostics, self.keep_spectra and seed == first)
            for seed in range(first, first + self.seeds)
        ]


class Placement:
    """The data on a device, with one loss, one model and its starts."""

    def __init__(
        self,
        dataset: Dataset,
        computation: Computation,
        device: torch.device,
        saved: SavedWeights | None = None,
    ) -> None:
        self._test = dataset.test
        network = None if computation.is_linear else build_network(computation, dataset, device)
        saved = saved or saved_weights(computation)
        self.problem = Problem(
            dataset.X,
            dataset.y,
            build_loss(computation),
            network=network,
            outputs=dataset.outputs,
            saved=saved.starts(network, dataset) if saved else None,
            l2=computation.l2,
            seed=computation.problem_seed,
            device=device,
            dtype=getattr(torch, computation.dtype),
        )

    @cached_property
    def held_out(self) -> HeldOut | None:
        problem, test = self.problem, self._test
        if test is None:
            return None
        placed = problem.loss, problem.device, problem.dtype
        return HeldOut(test.X, test.y, *placed, network=problem.network, outputs=problem.outputs)


class Worker:
    """Keeps the data on its device from one task to the next."""

    def __init__(self, dataset: Dataset, device: str, thread_count: int) -> None:
        self._dataset, self._device = dataset, torch.device(device)
        self._threads = thread_count if self._device.type == "cpu" else 1
        self._placement: Placement | None = None
        self._placed_for: dict[str, Any] = {}

    def placement(self, computation: Computation, saved: SavedWeights | None = None) -> Placement:
        wanted = computation.having(Role.PLACEMENT)
        if self._placement is None or wanted != self._placed_for:
            self._placement = None  # free the device's memory first
            self._placement = Placement(self._dataset, computation, self._device, saved)
            self._placed_for = wanted
        self._placement.problem.l2 = computation.l2
        return self._placement

    def compute(self, group: Task | LaneGroup) -> list[Trajectories]:
        """One result for each bundle."""
        return self.compute_on(group, self._threads)

    def compute_on(self, group: Task | LaneGroup, thread_count: int) -> list[Trajectories]:
        own, method = group.computation, build_method(group.computation.values)
        try:
            placement = self.placement(own, group.saved)
            problem = placement.problem
            wishes = group.keep_weights, placement.held_out, own.passes
            # Autograd's records cost a fifth of a small operation, and these have no use for them.
            is_plain = method.is_built_in and isinstance(problem.passes, FusedPasses)
            mode = torch.inference_mode() if is_plain and method.lanewise else nullcontext()
            with threads.using(thread_count), mode:
                return [
                    found
                    for some in _runs(group.bundles, problem, method)
                    for found in Recording(problem, method, some, own.T, *wishes).by_bundle()
                ]
        except (MemoryError, torch.OutOfMemoryError) as error:
            lanes = sum(len(bundle.lanes) for bundle in group.bundles)
            raise PipelineError(
                f"Out of memory on {self._device} with {lanes} lanes. Lower "
                "executor.memory_gb and run the same command again; finished work is kept."
            ) from error


def _runs(bundles: Sequence[Bundle], problem: Problem, method: Method) -> Iterator[list[Bundle]]:
    """As many neighbouring seeds in each as the problem allows. A user's part gets equal shares."""
    by_seed = [list(same) for _, same in itertools.groupby(bundles, lambda bundle: bundle.seed)]
    if not problem.mixes_seeds:
        yield from by_seed
    elif method.is_built_in and problem.mixes_unequal_shares(method.optimizer.batch_size):
        yield list(bundles)
    else:
        for _, equal in itertools.groupby(by_seed, lambda own: sum(len(b.lanes) for b in own)):
            yield [bundle for own in equal for bundle in own]
