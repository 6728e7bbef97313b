"""Baseline (c): the autograd loop inside `study.optimize`, with spectra and MLflow."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path

import mlflow
import numpy as np
import optuna
import torch
from torch import Tensor

from benchmarks.baselines import T, autograd_run, gradient_of, loss_of

SEEDS, CHECKPOINTS = range(3), range(0, T + 1, T // 10)


def run_trials(
    Z: Tensor, settings: Sequence[dict[str, float]], folder: Path
) -> tuple[float, list[tuple[float, float]]]:
    """Seconds for each trial, leaving out imports and the new store; and each loss and Δ."""
    logging.getLogger("mlflow").setLevel(logging.ERROR)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    mlflow.set_tracking_uri(f"sqlite:///{folder / 'plain.db'}")
    # `set_experiment` would pass its choice on to the pipeline, through the environment.
    experiment = mlflow.create_experiment("plain", folder.as_uri())
    outcomes = []

    def objective(trial: optuna.Trial) -> float:
        beta, eta = trial.suggest_float("beta", 0, 1), trial.suggest_float("eta", 0, 1)
        spectra: list[list[np.ndarray]] = []
        by_seed = [_measured_run(Z, beta, eta, s, spectra if s == 0 else None) for s in SEEDS]
        means = np.mean(by_seed, axis=0)
        with mlflow.start_run(experiment_id=experiment, nested=True):
            mlflow.log_params(trial.params)
            for step, values in zip(CHECKPOINTS, means, strict=True):
                for name, value in zip(("loss", "grad_norm_sq", "delta"), values, strict=True):
                    mlflow.log_metric(name, value, step=step)
            np.savez(folder / "spectra.npz", spectra)
            mlflow.log_artifact(str(folder / "spectra.npz"))
        outcomes.append((means[-1, 0], means[-1, 2]))
        return means[-1, 0]

    study = optuna.create_study()
    for setting in settings:
        study.enqueue_trial(setting)
    with mlflow.start_run(experiment_id=experiment):
        started = time.perf_counter()
        study.optimize(objective, n_trials=len(settings))
        return (time.perf_counter() - started) / len(settings), outcomes


def _measured_run(
    Z: Tensor, beta: float, eta: float, seed: int, spectra: list[list[np.ndarray]] | None
) -> list[list[float]]:
    """Like the pipeline, it finds the plain Hessian's eigenvalues only if they are kept."""
    values = []

    def watch(t: int, x: Tensor, metric: Tensor) -> None:
        if t not in CHECKPOINTS:
            return
        right = torch.sigmoid(Z @ x)
        hessian = Z.T @ (Z * (right * (1 - right))[:, None]) / len(Z)
        scaled = torch.linalg.eigvalsh(hessian / torch.outer(metric, metric).sqrt())
        measured = loss_of(Z, x), gradient_of(Z, x).square().sum(), scaled[-1] - 1
        values.append([value.item() for value in measured])
        if spectra is not None:
            spectra.append(
                [each.cpu().numpy() for each in (torch.linalg.eigvalsh(hessian), scaled)]
            )

    autograd_run(Z, beta, eta, seed, watch)
    return values
