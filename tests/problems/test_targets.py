"""Linear models for many classes and for real values."""

import numpy as np
import pytest
import torch
from scipy import sparse
from sklearn.datasets import load_diabetes, load_digits, load_iris
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import log_loss

import pipeline
from pipeline import Dataset, PipelineError
from pipeline.diagnostics.minimum import find_minimum
from pipeline.diagnostics.recorder import NEVER, Diagnostics, record
from pipeline.methods.estimators import SGD
from pipeline.methods.loop import Lane
from pipeline.methods.streams import Streams
from pipeline.problems import Problem, Softmax, Squared
from pipeline.problems.blocks import SparseRows
from pipeline.problems.fused_layers import FusedLinearPasses
from pipeline.problems.held_out import HeldOut
from pipeline.problems.linear_passes import LinearPasses
from tests.problems.reference import LOSSES, assert_matches_autograd, data_for
from tests.toys import make_method, toy_data

QUIET = ["tracking.enabled=false", "report=false"]
EXACT = [
    *("optimizer=scaled_sgd", "optimizer.batch_size=null", "preconditioner=diagonal", "A=null"),
    *("beta=0.9", "eta=0.05", "T=50", "l2=1e-3", "seeds=1", "diagnostics.checkpoints=1", *QUIET),
]


def test_the_reference_row_of_softmax():
    results = pipeline.run(*EXACT, dataset="digits", loss="softmax")
    assert results.run.mean("loss") == pytest.approx(0.5657182963097269, rel=1e-9)
    assert results.run.mean("grad_norm_sq") == pytest.approx(9.516411100950667e-3, rel=1e-9)
    assert results.f_star == pytest.approx(0.26455444, abs=5e-9)


def test_the_reference_row_of_squared():
    data = Dataset.from_arrays(*load_diabetes(return_X_y=True), target="real")
    results = pipeline.run(*EXACT, dataset=data, loss="squared")
    assert results.run.mean("loss") == pytest.approx(13757.78806222395, rel=1e-9)
    assert results.run.mean("grad_norm_sq") == pytest.approx(5.917240776134715, rel=1e-9)
    assert results.f_star == pytest.approx(13288.03566, abs=5e-6)


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize("name", ["softmax", "squared", "own"])
@pytest.mark.parametrize("batch", [None, [3, 3, 1099, 0, 17]])
def test_derivatives_match_autograd(storage, name, batch):
    X, y, outputs = data_for(name, rows=1100)
    problem = Problem(X, y, LOSSES[name](), l2=0.03)
    if storage == "sparse":
        rows = SparseRows.build(X, problem.device, problem.dtype)
        problem.passes = LinearPasses(rows, torch.from_numpy(y), problem.loss, outputs)
    assert_matches_autograd(problem, name, X, y, lambda x, Z: Z @ x.view(outputs, -1).T, batch)


@pytest.mark.parametrize("name", ["softmax", "squared"])
@pytest.mark.parametrize("batch", [None, [3, 3, 299, 0, 17]])
def test_the_kernels_for_sparse_rows_match_autograd(name, batch):
    _, y, outputs = data_for(name, rows=300)
    X, _ = toy_data(300, features=21, density=0.06)
    problem = Problem(X, y, LOSSES[name](), l2=0.03)
    assert isinstance(problem.passes, FusedLinearPasses)
    assert_matches_autograd(problem, name, X, y, lambda x, Z: Z @ x.view(outputs, -1).T, batch)


@pytest.mark.parametrize(("features", "l2"), [(6, 0.0), (6, 0.01), (400, 0.01)])
def test_the_minimum_of_softmax_matches_scikit_learn(features, l2):
    X, y, _ = data_for("softmax", features=features)
    problem = Problem(X, y, Softmax(), l2=l2)
    Z, C = X.toarray() * problem.scale(3.0), 1 / (l2 * len(y)) if l2 else np.inf
    model = LogisticRegression(C=C, fit_intercept=False, solver="newton-cg", tol=1e-11).fit(Z, y)
    expected = log_loss(y, model.predict_proba(Z)) + l2 / 2 * np.sum(model.coef_**2)
    assert find_minimum(problem, 3.0).value == pytest.approx(expected, abs=1e-10)


def test_separable_classes_have_the_infimum_zero():
    found = find_minimum(Problem(np.eye(3), np.arange(3), Softmax()))
    assert found.value == 0 and "separable" in found.note


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize(("features", "l2"), [(6, 0.0), (1500, 0.1)])
def test_the_minimum_of_squared_holds_in_any_unit(unit, features, l2):
    X, y, _ = data_for("squared", features=features)
    X = sparse.hstack([X, X[:, :1]]).toarray()  # a singular Hessian
    w = Ridge(l2 * len(y), fit_intercept=False).fit(X, y).coef_ if l2 else np.linalg.lstsq(X, y)[0]
    expected = np.mean((X @ w - y) ** 2) / 2 + l2 / 2 * w @ w
    found = find_minimum(Problem(X, unit * y, Squared(), l2=l2))
    assert found.value / unit**2 == pytest.approx(expected, rel=1e-10)


def test_an_exact_fit_has_the_minimum_zero():
    X, _, _ = data_for("squared")
    assert 0 <= find_minimum(Problem(X, X @ np.arange(6.0), Squared())).value < 1e-20


def test_an_outlying_target_in_a_batch_is_no_divergence():
    y = np.r_[1e4, np.ones(1199)]
    problem, method = Problem(np.ones((1200, 1)), y, Squared()), make_method(SGD(1))
    assert 0 in Streams(1).generator("batches").integers(1200, size=1500)
    lanes = [Lane(None, 0.9, 1e-4), Lane(None, 0.9, 3.0)]
    found = record(problem, method, lanes, 1500, 1, Diagnostics(1, spectra=False))
    assert found.diverged_at[0] == NEVER != found.diverged_at[1]


def test_classes_that_tie_share_the_point():
    X, y, outputs = data_for("softmax")
    held_out = HeldOut(X, y, Softmax(), torch.device("cpu"), torch.float64)
    found = held_out.measure(torch.zeros(1, 6 * outputs, dtype=torch.float64))
    assert found["test_accuracy"].item() == pytest.approx(1 / outputs)


def saved_table(name, X, y):
    np.savez(name, X=X, y=y)
    data = ["dataset=file", f"dataset.path={name}", f"dataset.test_path={name}"]
    return [*data, "dataset.scale=standard", "dataset.intercept=true", "A=2", "T=30", *QUIET]


def test_the_weights_of_classes_predict_from_raw_rows():
    iris = load_iris()
    X, y = iris.data, iris.target_names[iris.target]
    results = pipeline.run(*saved_table("iris.npz", X, y), loss="softmax", schedule="auto")
    saved = np.load(results.folder / "weights.npz")
    outputs = X @ saved["weights"][1].T + saved["intercept"][1]
    shares = torch.from_numpy(outputs).softmax(1).numpy()
    accuracy = np.mean(saved["classes"][outputs.argmax(1)] == y)
    assert results.run.final["test_accuracy"][1] == pytest.approx(accuracy) and accuracy > 0.9
    assert results.run.final["test_loss"][1] == pytest.approx(log_loss(y, shares))


def test_the_weights_of_a_regression_predict_from_raw_rows():
    X, y = load_diabetes(return_X_y=True, scaled=False)
    results = pipeline.run(*saved_table("diabetes.npz", X, y), loss="squared", schedule="auto")
    saved = np.load(results.folder / "weights.npz")
    error = np.mean((X @ saved["weights"][0] + saved["intercept"][0] - y) ** 2) / 2
    assert results.run.final["test_loss"][0] == pytest.approx(error)
    assert results.f_star < error < 1.1 * results.f_star
    assert "test_accuracy" not in results.run.final


def test_data_from_python_follows_the_loss():
    settings = [*QUIET, "T=1", "seeds=1", "l2=1", "A=null", "diagnostics.spectra=false"]
    results = pipeline.run(*settings, dataset=pipeline.load_dataset("digits"), loss="squared")
    start = results.run.curves().metrics["loss"][0, 0]
    assert start == pytest.approx(np.mean(load_digits().target ** 2) / 2)


def test_one_sweep_reads_the_labels_in_one_way(small):
    variants = "sweep.variants={two:[loss\\=logistic],real:[loss\\=squared]}"
    with pytest.raises(PipelineError, match=r"different ways \(binary, real\)"):
        pipeline.sweep("beta_vs_A", *small, variants)
