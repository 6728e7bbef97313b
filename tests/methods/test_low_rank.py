"""`preconditioner=low_rank`, against dense linear algebra in NumPy and SciPy."""

from functools import partial

import numpy as np
import pytest
import torch
from scipy import linalg, optimize, special

from pipeline.diagnostics.recorder import Diagnostics, record
from pipeline.errors import PipelineError
from pipeline.execution.memory import require_memory
from pipeline.methods import sketch
from pipeline.methods.budget import BudgetedRun
from pipeline.methods.estimators import LBFGS, LSVRG, SAGA, SARAH, SGD, Synthesis
from pipeline.methods.loop import Lane, Run
from pipeline.methods.preconditioners import Jacobi, LowRank, WarmDiagonal
from pipeline.methods.scaling_matrix import DiagonalPlusLowRank
from pipeline.methods.schedules.auto import AutoBeta, AutoEta
from pipeline.problems import MLP, Problem, Softmax, Squared
from pipeline.problems.networks.network import Network
from pipeline.problems.objective import Objective
from tests.toys import make_method, take_steps, toy_data

LANE = Lane(None, 0.9, 0.1)


def correlated(rows=2000, features=30):
    """Three strong common factors, and labels that depend on what they hide."""
    random = np.random.default_rng(0)
    own = random.normal(size=(rows, features)) * np.geomspace(1, 0.1, features)
    X = own + 10 * random.normal(size=(rows, 3)) @ random.normal(size=(3, features))
    score = X @ linalg.null_space(linalg.svd(X, False)[2][:3]).sum(1)
    return X, np.sign(score + random.logistic(size=rows))


def auto(preconditioner=None, optimizer=None):
    return make_method(optimizer or LSVRG(), preconditioner or LowRank(), AutoBeta(), AutoEta())


def final_losses(problem, method, lanes=(LANE,), passes=40):
    run = BudgetedRun(problem, method, lanes, passes, 0)
    list(run.until(run.end))
    return run.setup.objective.loss(run.x).numpy()


def logistic_minimum(X, y, l2):
    def hessian(w):
        p = special.expit(X @ w)
        return (X.T * p * (1 - p)) @ X / len(y) + l2 * np.eye(len(w))

    return optimize.minimize(
        lambda w: np.logaddexp(0, -y * (X @ w)).mean() + l2 / 2 * w @ w,
        np.zeros(X.shape[1]),
        jac=lambda w: l2 * w - X.T @ (y * special.expit(-y * (X @ w))) / len(y),
        hess=hessian,
        method="trust-exact",
        tol=1e-10,
    ).fun


def test_the_matrix_agrees_with_its_dense_form():
    random = np.random.default_rng(0)
    diagonal, W = random.lognormal(size=(2, 7)), random.normal(size=(2, 7, 3))
    v, M = random.normal(size=(2, 7)), random.normal(size=(2, 7, 7))
    M = M + M.transpose(0, 2, 1)
    metric = DiagonalPlusLowRank.of(torch.tensor(diagonal), torch.tensor(W))
    dense = [np.diag(diagonal[lane]) + W[lane] @ W[lane].T for lane in range(2)]
    mixed = metric.average(metric.lanes(torch.tensor([1, 0])), torch.full((2, 1), 0.75))
    for lane, P in enumerate(dense):
        for found, expected in (
            (metric.times(torch.tensor(v))[lane], P @ v[lane]),
            (metric.solve(torch.tensor(v))[lane], linalg.solve(P, v[lane])),
            (metric.eigenvalues()[lane], linalg.eigvalsh(P)),
            (linalg.eigvalsh(metric.whiten(torch.tensor(M))[lane]), linalg.eigvalsh(M[lane], P)),
            (mixed.matrix()[lane], 0.75 * P + 0.25 * dense[1 - lane]),
        ):
            np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("true_rank", [2, 9])
def test_the_sketches_are_their_formulas(true_rank):
    random = np.random.default_rng(1)
    root, tests = random.normal(size=(9, true_rank)), linalg.orth(random.normal(size=(9, 4)))
    Y = root @ root.T @ tests
    W = sketch.principal(sketch.nystrom(torch.tensor(tests[None]), torch.tensor(Y[None])))[0]
    np.testing.assert_allclose(W @ W.T, Y @ linalg.pinvh(tests.T @ Y, rtol=1e-12) @ Y.T, atol=1e-9)
    np.testing.assert_allclose(W.T @ W, np.diag(linalg.eigvalsh(W @ W.T)[::-1][:4]), atol=1e-9)
    left, sizes, _ = linalg.svd(Y, full_matrices=False)
    W = sketch.absolute(torch.tensor(Y[None]))[0]
    np.testing.assert_allclose(W @ W.T, left * sizes @ left.T, atol=1e-9)


def test_a_few_directions_undo_the_correlation():
    X, y = correlated()
    conditions = []
    for preconditioner in (LowRank(rank=12), Jacobi()):
        P = Run(Problem(X, y), make_method(None, preconditioner), [LANE], 1, 0).metric.matrix()[0]
        values = linalg.eigvalsh(X.T @ X / len(X) / 4, P)
        conditions.append(values[-1] / values[0])
    assert conditions[0] < conditions[1] / 100


def test_every_product_is_counted(monkeypatch):
    reads = []
    for name in ("hessian_vector", "hessian_diagonal", "gradient", "loss", "loss_and_gradient"):

        def counted(self, *arguments, original=getattr(Objective, name), **keywords):  # noqa: B008
            reads.append(self.rows)
            return original(self, *arguments, **keywords)

        monkeypatch.setattr(Objective, name, counted)
    run = Run(Problem(*correlated()), auto(LowRank(rank=10)), [LANE], 30, 0)
    assert sum(reads) == 2000 + 2000 + (10 + 1) * 200  # ∇f, D, and the sketch with its diagonal
    list(run.until(30))
    assert run.setup.objective.work.rows == sum(reads)


@pytest.mark.parametrize("l2", [0, 1e-5])
def test_it_is_far_ahead_of_the_diagonal_methods_on_correlated_features(l2):
    X, y = correlated()
    methods = auto(), auto(WarmDiagonal()), make_method(LBFGS(), Jacobi())
    losses = np.concatenate([final_losses(Problem(X, y, l2=l2), method) for method in methods])
    ours, *others = losses - logistic_minimum(X, y, l2)
    assert abs(ours) < min(others) / 1000


@pytest.mark.parametrize("optimizer", [SGD, SAGA, SARAH, Synthesis])
def test_auto_converges_with_other_optimizers(optimizer):
    X, y = correlated()
    loss = final_losses(Problem(X, y), auto(optimizer=optimizer(20)))
    assert abs(loss - logistic_minimum(X, y, 0)) < 1e-6


def test_it_solves_least_squares_with_empty_and_repeated_columns():
    X = correlated(features=10)[0]
    X = np.hstack([X * np.geomspace(1e-3, 1e5, 10), X[:, :2], np.zeros((len(X), 2))])
    y = 1000 * (X[:, 10] + np.random.default_rng(2).normal(size=len(X)))
    residual = y - (basis := linalg.orth(X[:, :10])) @ (basis.T @ y)
    loss = final_losses(Problem(X, y, Squared()), auto())
    np.testing.assert_allclose(loss, np.mean(residual**2) / 2, rtol=1e-9)


def test_separable_data_is_driven_to_zero():
    X = np.random.default_rng(3).normal(size=(2000, 10))
    assert final_losses(Problem(X, np.sign(X.sum(1))), auto()) < 1e-9


def test_without_a_penalty_the_scales_do_not_matter():
    lanes = [Lane(A, 0.9, 0.1) for A in (0.01, 1.0, 100.0)]
    losses = final_losses(Problem(*correlated()), auto(), lanes, passes=10)
    np.testing.assert_allclose(losses, losses[0], rtol=1e-8)
    assert losses[0] < 0.9 * np.log(2)


@pytest.mark.parametrize("hidden", [None, 4])
def test_it_is_ahead_of_the_diagonal_on_classes_and_networks(hidden):
    X, y = correlated(features=10)
    classes = (y > 0) * (1 + (X[:, 0] > 0))
    network = hidden and Network(partial(MLP, 10, 3, hidden), 10, 3)
    problem = Problem(X / 10, classes, Softmax(), network=network, l2=1e-5)
    assert final_losses(problem, auto()) < final_losses(problem, auto(WarmDiagonal()))


@pytest.mark.parametrize("rows", [2, 9])
def test_it_descends_on_very_few_rows(rows):
    problem = Problem(*toy_data(rows=rows))
    assert final_losses(problem, auto()) < np.log(2) / 2


def test_spectra_without_a_matrix_agree_with_the_dense_ones():
    problem = Problem(*correlated())
    dense, free = (
        record(problem, auto(LowRank(rank=5)), [LANE], 4, 0, Diagnostics(2, dense_limit=limit))
        for limit in (512, 0)
    )
    for name in ("scaled_hessian", "preconditioner"):
        np.testing.assert_allclose(free.spectra[name], dense.spectra[name][..., :6], rtol=1e-6)


def test_wide_data_needs_no_square_matrix():
    X, y = toy_data(rows=40, features=100_000, density=1e-3)
    step = take_steps(Problem(X, y), auto(), [LANE], 3)[-1]
    assert step.metric.values.shape == (1, 100_000, 1 + 3)
    assert step.batch_loss < np.log(2)


@pytest.mark.parametrize(("key", "value"), [("rank", 0), ("effort", 0), ("memory", 1)])
def test_bad_settings_are_named(key, value):
    with pytest.raises(PipelineError, match=f"preconditioner.{key}"):
        LowRank(**{key: value})


def test_a_sketch_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(PipelineError, match=r"lower preconditioner\.rank"):
        require_memory(10**10, spectra=False, extra_vectors=LowRank().extra_vectors)
