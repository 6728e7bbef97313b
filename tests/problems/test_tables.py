"""The kernels for tables of categories, against NumPy on the dense rows."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from pipeline.kernels import threads
from pipeline.problems import Logistic, Problem, SigmoidLeastSquares, table_passes
from pipeline.problems.table_passes import TablePasses
from tests.toys import one_hot_data

# The value, slope and curvature at a margin s, from σ(−s) and σ(s).
TERMS = {
    Logistic: lambda s, wrong, right: (np.logaddexp(0, -s), -wrong, wrong * right),
    SigmoidLeastSquares: lambda s, wrong, right: (
        wrong**2,
        -2 * wrong**2 * right,
        2 * wrong**2 * right * (2 * right - wrong),
    ),
}


def quantities(passes, w, v):
    w, v = torch.from_numpy(w), torch.from_numpy(v)
    line = passes.line(w - v, v)(torch.ones_like(w[:, :1]))
    found = passes.loss(w), passes.gradient(w), *passes.loss_and_gradient(w), passes.hessian(w)
    return [each.numpy() for each in (*found, *line)]


def assert_matches_numpy(X, y, loss, w):
    passes, Z = Problem(X, y, loss()).passes, X.toarray() * y[:, None]
    assert isinstance(passes, TablePasses) and passes._pairs
    v = w[:, ::-1] / 4
    found = quantities(passes, w, v)
    for lane in range(len(w)):
        s, along = Z @ w[lane], Z @ v[lane]
        value, slope, curvature = TERMS[loss](s, expit(-s), expit(s))
        first = value.mean(), slope @ Z / len(Z)
        line = (slope * along).mean(), (curvature * along**2).mean()
        expected = *first, *first, (Z.T * curvature) @ Z / len(Z), *line
        for ours, theirs in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours[lane], theirs, 1e-11, 1e-12 * abs(theirs).max())


@settings(max_examples=12)
@given(
    loss=st.sampled_from(list(TERMS)),
    values=st.sampled_from([(1.0,), (-2.0, 0.5, 1.0)]),
    lanes=st.integers(1, 20),
    seed=st.integers(0, 99),
)
def test_any_table_matches_numpy(loss, values, lanes, seed):
    w = np.random.default_rng(seed).normal(size=(lanes, 32))
    assert_matches_numpy(*one_hot_data(values=values, seed=seed), loss, w)


def test_weights_of_any_size_match_numpy():
    """Past margins of a few hundred, a product of odds would overflow."""
    sizes = np.array([0, 1e-9, 1, 20, 60, 100, 150, 300, 1e4])[:, None]
    w = sizes * np.random.default_rng(0).normal(size=32)
    assert_matches_numpy(*one_hot_data(), Logistic, w)


@pytest.mark.parametrize("label", [-1.0, 1.0])
def test_a_tiny_loss_keeps_its_digits(label):
    X, _ = one_hot_data()
    X = X[X.sum(axis=1) > 0]
    assert_matches_numpy(X, np.full(X.shape[0], label), Logistic, np.full((1, 32), 12 * label))


def test_a_table_in_parts_matches_numpy(monkeypatch):
    monkeypatch.setattr(table_passes, "_ROWS_PER_PART", 700)
    X, y = one_hot_data()
    assert len(Problem(X, y).passes._parts) > 2
    assert_matches_numpy(X, y, Logistic, np.random.default_rng(0).normal(size=(3, 32)))


def test_neither_neighbours_nor_threads_change_a_bit():
    passes = Problem(*one_hot_data()).passes
    w, v = np.random.default_rng(0).normal(size=(2, 39, 32))
    w[1], w[2], w[3, 0] = np.nan, 1e3 * w[2], np.inf
    with threads.using(3):
        among = quantities(passes, w, v)
    assert all(np.isnan(each[1]).all() for each in among[:4])
    for lanes in (slice(0, 1), slice(2, 3), slice(31, 38)):
        for alone, crowded in zip(quantities(passes, w[lanes], v[lanes]), among, strict=True):
            np.testing.assert_array_equal(alone, crowded[lanes])


@pytest.mark.parametrize("shares", [(1,), (2, 19, 1, 7)])
def test_batches_of_indicators_give_the_bits_of_plain_rows(shares):
    X, y = one_hot_data()
    passes, generator = Problem(X, y).passes.plain, np.random.default_rng(0)
    assert passes.indicators
    rows = generator.integers(X.shape[0], size=(1, len(shares), 150))
    rows[..., 0] = 5  # an empty one
    [short], [plain] = (p.batches(rows, shares) for p in (passes, replace(passes, indicators=None)))
    w, v = torch.from_numpy(generator.normal(size=(2, sum(shares), 32)))
    for name in ("loss", "gradient", "hessian_diagonal"):
        assert torch.equal(getattr(short, name)(w), getattr(plain, name)(w))
    assert torch.equal(short.hessian_vector(w, v), plain.hessian_vector(w, v))


def test_other_values_are_not_taken_for_indicators():
    assert Problem(*one_hot_data(values=(1.0, -1.0))).passes.indicators is None
    assert Problem(*one_hot_data(values=(2.0,))).passes.indicators is None
