"""The benchmark's count of a GPU's work, on programs that can be counted by hand."""

import numpy as np
import pytest
import torch
from scipy import sparse

from benchmarks.counting import Counting
from pipeline.methods.estimators import LSVRG
from pipeline.methods.loop import Lane, Run
from pipeline.problems import Problem
from pipeline.problems.pairs import RowPairs
from tests.toys import make_method, toy_data


def test_launches_work_and_waits():
    a, b = torch.empty(3, 5, device="meta"), torch.empty(5, 7, device="meta")
    with Counting() as mode:
        for _ in range(2):
            (a @ b).T.sigmoid()
        chosen = (torch.arange(6, device="meta") % 2 == 0).nonzero()
    assert chosen.shape == (3, 1)
    assert (mode.counts["launches"], mode.counts["synchronisations"]) == (2 * 2 + 4, 1)
    assert mode.counts["flops"] == 2 * (2 * 3 * 5 * 7 + 21) + 4 * 6


def test_a_sparse_product_costs_its_entries():
    X = sparse.csr_array(np.eye(40)[np.arange(200) % 40] + np.eye(40)[(np.arange(200) + 1) % 40])
    with Counting() as mode:
        pairs = RowPairs(X, torch.device("meta"), torch.float64)
        factors = torch.empty(9, 200, dtype=torch.float64, device="meta")
        pairs.weighted_sum(factors)
        before = mode.counts["flops"]
        assert pairs.weighted_sum(factors).shape == (9, 40, 40)
    assert mode.counts["flops"] - before == pytest.approx(2 * 3 * 200 * 9)


def test_a_step_of_many_seeds_takes_few_launches_and_never_waits():
    """The first release took 47 for one seed."""
    problem = Problem(*toy_data(), device="meta")
    lanes = [Lane(1.0, 0.9, 0.1, seed=seed) for seed in range(12) for _ in range(1 + seed % 3)]
    with Counting() as mode:
        run = Run(problem, make_method(LSVRG()), lanes, 64, 0)
        before = dict(mode.counts)
        list(run.until(64))
    assert 20 < (mode.counts["launches"] - before["launches"]) / 64 <= 33
    assert mode.counts["synchronisations"] == before["synchronisations"]
