"""Advancing a run to each checkpoint, and measuring it there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from pipeline.diagnostics.divergence import NEVER, DivergenceWatch
from pipeline.diagnostics.settings import Diagnostics
from pipeline.diagnostics.spectra_queue import Found, SpectraQueue
from pipeline.diagnostics.theory.monitor import Monitor
from pipeline.kernels import threads
from pipeline.methods.budget import BudgetedRun
from pipeline.methods.loop import Lane, Run
from pipeline.methods.parts import Method
from pipeline.methods.scaling_matrix import dot
from pipeline.methods.step import Step
from pipeline.problems import Problem
from pipeline.problems.blocks import upload
from pipeline.problems.held_out import HeldOut


@dataclass(frozen=True)
class Bundle:
    """Lanes on one seed that are measured alike. Δ is measured even without `keep_spectra`."""

    lanes: Sequence[Lane]
    seed: int
    diagnostics: Diagnostics
    keep_spectra: bool


@dataclass(frozen=True)
class Trajectories:
    """Lanes, seed after seed. A lane's values are NaN from its divergence on."""

    steps: np.ndarray
    metrics: dict[str, np.ndarray]  # name -> [lanes, checkpoints]
    spectra: dict[str, np.ndarray]  # name -> [lanes of the first seed, checkpoints, eigenvalues]
    diverged_at: np.ndarray  # [lanes]
    weights: np.ndarray | None  # `Objective.weights` of x_T, as [lanes, n]

    def by_seed(self, count: int) -> list[Trajectories]:
        size = len(self.diverged_at) // count
        return [
            Trajectories(
                self.steps,
                {name: values[own] for name, values in self.metrics.items()},
                {} if own.start else self.spectra,
                self.diverged_at[own],
                None if self.weights is None else self.weights[own],
            )
            for own in threads.slices(size * count, size)
        ]


def checkpoint_steps(T: int, count: int | Literal["all"]) -> np.ndarray:
    """Evenly spaced from 0 to T; T alone if `count` is 1; every step if `count` exceeds T."""
    count = T + 1 if count == "all" else min(count, T + 1)
    return np.unique(np.linspace(T, 0, count).round().astype(np.int64))


def record(
    problem: Problem,
    method: Method,
    lanes: Sequence[Lane],
    T: int | None,
    seed: int | range,
    diagnostics: Diagnostics,
    *,
    keep_spectra: bool = True,
    keep_weights: bool = False,
    held_out: HeldOut | None = None,
    passes: float | None = None,
) -> Trajectories:
    """Run the lanes for T steps, or for so many `passes`. `keep_spectra` is for the first seed."""
    seeds = seed if isinstance(seed, range) else [seed]
    bundles = [Bundle(lanes, own, diagnostics, keep_spectra and own == seeds[0]) for own in seeds]
    return Recording(problem, method, bundles, T, keep_weights, held_out, passes).whole()


class Recording:
    """One run of several bundles, whose diagnostics differ at most in `checkpoints` and `spectra`.

    It pauses at the checkpoints of all, and measures only the lanes that ask for it there.
    """

    def __init__(
        self,
        problem: Problem,
        method: Method,
        bundles: Sequence[Bundle],
        T: int | None,
        keep_weights: bool = False,
        held_out: HeldOut | None = None,
        passes: float | None = None,
    ) -> None:
        self._bundles, self._keep_weights, self._held_out = bundles, keep_weights, held_out
        lanes = [replace(lane, seed=bundle.seed) for bundle in bundles for lane in bundle.lanes]
        counts = [bundle.diagnostics.checkpoints for bundle in bundles]
        self._run: Run
        if passes is None:
            assert T is not None
            self._run, end = Run(problem, method, lanes, T, bundles[0].seed), T
        else:
            self._run = BudgetedRun(problem, method, lanes, passes, bundles[0].seed)
            end = self._run.end
            counts = [math.ceil(passes) + 1 if count == "all" else count for count in counts]
        own_marks = {count: checkpoint_steps(end, count) for count in set(counts)}
        self._marks = np.unique(np.concatenate(list(own_marks.values())))
        self._due = np.array([np.isin(self._marks, own_marks[count]) for count in counts])
        self._owners = np.arange(len(bundles)).repeat([len(bundle.lanes) for bundle in bundles])
        self._has_spectra = np.array([b.diagnostics.spectra for b in bundles])[self._owners]
        self._kept = np.array([b.keep_spectra for b in bundles])[self._owners]
        self._metrics = _Series(len(lanes), len(self._marks))
        self._eigenvalues = _Series(self._kept.sum(), len(self._marks))
        self._diagnostics = bundles[0].diagnostics
        self._watch = DivergenceWatch(problem, self._run, self._diagnostics.blow_up)

    def by_bundle(self) -> list[Trajectories]:
        whole, parts = self.whole(), []
        for place, (bundle, due) in enumerate(zip(self._bundles, self._due, strict=True)):
            own, has_spectra = self._owners == place, bundle.diagnostics.spectra
            names = [name for name in whole.metrics if has_spectra or name != "delta"]
            kept = whole.spectra if has_spectra and bundle.keep_spectra else {}
            parts.append(
                Trajectories(
                    whole.steps[due],
                    {name: whole.metrics[name][own][:, due] for name in names},
                    {name: values[own[self._kept]][:, due] for name, values in kept.items()},
                    whole.diverged_at[own],
                    None if whole.weights is None else whole.weights[own],
                )
            )
        return parts

    def whole(self) -> Trajectories:
        """All lanes at all the checkpoints, with NaN where a lane was not measured."""
        run, watch, steps = self._run, self._watch, self._marks.copy()
        theory = Monitor(run, self._diagnostics.dense_limit) if self._diagnostics.theory else None
        metrics, eigenvalues = self._metrics, self._eigenvalues
        queues = {kept: SpectraQueue(run, self._diagnostics, kept) for kept in (True, False)}
        step: Step | None = None
        for index, mark in enumerate(self._marks):
            for step in run.until(mark):
                watch.see(step.batch_loss)
                if theory:
                    theory.see(step)
            due = self._due[self._owners, index]
            values = _measure(
                run, step, self._held_out, slice(None) if due.all() else _on(run, due)
            )
            values |= theory.measure() if theory else {}
            if isinstance(run, BudgetedRun):
                steps[index:], values["steps"] = run.t, torch.full_like(run.setup.beta, run.t)
            if mark == self._marks[-1]:
                watch.see(values["loss"][:, 0])
            alive = watch.steps() == NEVER
            columns = torch.cat(list(values.values()), dim=1).cpu().numpy()[alive[due]]
            metrics.put(index, due & alive, dict(zip(values, columns.T, strict=True)))
            if not alive.any():
                break
            if not (alive.all() or self._keep_weights):
                run.abandon(_on(run, ~alive))
            for kept, queue in queues.items():
                if (chosen := due & alive & self._has_spectra & (self._kept == kept)).any():
                    queue.ask(chosen.nonzero()[0], partial(self._put_spectra, index, chosen))
        for queue in queues.values():
            queue.flush()
        diverged_at = watch.steps()
        lost = (diverged_at[:, None] != NEVER) & (steps >= diverged_at[:, None])
        for series, gone in ((metrics, lost), (eigenvalues, lost[self._kept])):
            for array in series.arrays.values():
                array[gone] = np.nan
        weights = run.setup.objective.weights(run.x).cpu().numpy() if self._keep_weights else None
        return Trajectories(steps, metrics.arrays, eigenvalues.arrays, diverged_at, weights)

    def _put_spectra(self, checkpoint: int, lanes: np.ndarray, found: Found) -> None:
        self._metrics.put(checkpoint, lanes, {"delta": found["scaled_hessian"][:, 0] - 1})
        if lanes[self._kept].any():
            self._eigenvalues.put(checkpoint, lanes[self._kept], found)


def _on(run: Run, chosen: np.ndarray) -> Tensor:
    """The indices of the chosen lanes, on the run's device."""
    return upload(chosen.nonzero()[0], run.x.device)


def _measure(
    run: Run, step: Step | None, held_out: HeldOut | None, lanes: slice | Tensor
) -> dict[str, Tensor]:
    """Columns of shape [lanes, 1]. β_t and η_t are those of the step that led here."""
    whole, unset = run.setup.objective, torch.full_like(run.setup.beta, torch.nan)
    objective, x = whole.lanes(lanes), run.x[lanes]
    loss, gradient = objective.loss_and_gradient(x)
    of_all = {
        "passes": whole.work.passes(whole.rows, unset) if step else torch.zeros_like(unset),
        "beta_t": step.beta if step and run.method.preconditioner.uses_beta else unset,
        "eta_t": step.eta if step else unset,
    }
    values = {"loss": loss[:, None], "grad_norm_sq": dot(gradient, gradient)}
    values |= {name: column[lanes] for name, column in of_all.items()}
    return values | held_out.measure(objective.weights(x), objective.scale) if held_out else values


class _Series:
    """Named arrays of shape [lanes, checkpoints, ...], NaN until they are filled."""

    def __init__(self, lanes: int, checkpoints: int) -> None:
        self._shape = (lanes, checkpoints)
        self.arrays: dict[str, np.ndarray] = {}

    def put(self, checkpoint: int, lanes: np.ndarray, values: dict[str, np.ndarray]) -> None:
        for name, value in values.items():
            if name not in self.arrays:
                self.arrays[name] = np.full(self._shape + value.shape[1:], np.nan)
            self.arrays[name][lanes, checkpoint] = value
