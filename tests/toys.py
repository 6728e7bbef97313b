"""Small problems and methods for tests of the engine."""

import numpy as np
from scipy import sparse

from pipeline.methods.estimators import LSVRG
from pipeline.methods.loop import Run
from pipeline.methods.parts import Method
from pipeline.methods.preconditioners import Hutchinson
from pipeline.methods.schedules.constant import ConstantBeta, ConstantEta


def toy_data(rows=200, features=9, density=0.5, seed=0):
    """Sparse rows with noisy linear labels, so the minimum is finite."""
    generator = np.random.default_rng(seed)
    X = generator.normal(size=(rows, features)) * (generator.random((rows, features)) < density)
    score = X @ generator.normal(size=features) + 2 * generator.normal(size=rows)
    return sparse.csr_array(X), np.where(score > 0, 1.0, -1.0)


def make_method(optimizer=None, preconditioner=None, beta_rule=None, eta_rule=None):
    return Method(
        optimizer or LSVRG(batch_size=20, p=0.8),
        preconditioner or Hutchinson(),
        beta_rule or ConstantBeta(),
        eta_rule or ConstantEta(),
    )


def take_steps(problem, method, lanes, T, seed=0):
    run = Run(problem, method, lanes, T, seed)
    return [run.advance() for _ in range(T)]


def save_libsvm(path, X, y):
    with path.open("w") as file:
        for row, label in zip(X.toarray().tolist(), y, strict=True):
            print(int(label), *(f"{k + 1}:{v!r}" for k, v in enumerate(row) if v), file=file)
    return path


def one_hot_data(rows=5000, values=(1.0,), seed=0):
    """Eight attributes of four levels, some missing. There are empty and equal rows."""
    generator = np.random.default_rng(seed)
    levels = generator.choice(5, size=(rows, 8), p=[0.5, 0.3, 0.1, 0.08, 0.02])
    X = np.eye(5)[levels][:, :, :4].reshape(rows, -1) * generator.choice(values, 32)
    X[[5, -1]] = 0
    score = X @ generator.normal(size=32) + 2 * generator.normal(size=rows)
    return sparse.csr_array(X), np.where(score > np.median(score), 1.0, -1.0)
