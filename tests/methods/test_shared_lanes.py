"""Lanes that differ in their seed or in a part's argument give what each gives alone."""

import numpy as np
import pytest
import torch
from scipy import sparse

import pipeline
from pipeline.config.build import build_method
from pipeline.diagnostics.recorder import Bundle, Recording, record
from pipeline.diagnostics.settings import Diagnostics
from pipeline.execution.worker import Worker
from pipeline.keys import with_values
from pipeline.methods.estimators import LSVRG
from pipeline.methods.loop import Lane
from pipeline.methods.parts import Method
from pipeline.problems import Problem
from tests.methods.test_every_part import config_of
from tests.toys import make_method, one_hot_data, take_steps, toy_data

LANES = [Lane(A, beta, 0.05) for A in (0.5, 3.0) for beta in (0.9, 0.99)] + [Lane(50.0, 0.0, 1e9)]
SEEDS = range(4, 7)
LANEWISE = [
    "optimizer=scaled_lsvrg",
    "optimizer=lsvrg",
    "optimizer=scaled_sgd",
    "optimizer=adam",
    "optimizer=adagrad",
    "optimizer=adahessian",
    "preconditioner=diagonal",
    "schedule=line_search",
]


@pytest.mark.parametrize(("fused", "tolerance"), [(True, 0), (False, 1e-9)])
@pytest.mark.parametrize("choice", LANEWISE)
def test_seeds_side_by_side_give_what_each_gives_alone(choice, fused, tolerance):
    problem = Problem(*toy_data(rows=300), l2=0.01, fused=fused)
    method = build_method(config_of(choice))
    assert method.mixes_seeds
    lanes = LANES if fused else LANES[:-1]  # a diverging lane amplifies the rounding of BLAS
    together = record(problem, method, lanes, 70, SEEDS, Diagnostics(3)).by_seed(len(SEEDS))
    for seed, mixed in zip(SEEDS, together, strict=True):
        alone = record(problem, method, lanes, 70, seed, Diagnostics(3))
        assert mixed.diverged_at.tolist() == alone.diverged_at.tolist()
        assert bool(mixed.spectra) == (seed == SEEDS[0])
        expected = alone.metrics | alone.spectra
        for name, values in (mixed.metrics | mixed.spectra).items():
            np.testing.assert_allclose(values, expected[name], tolerance, tolerance, err_msg=name)


def assert_same_trajectories(found, expected, tolerance=0):
    assert found.steps.tolist() == expected.steps.tolist()
    assert found.diverged_at.tolist() == expected.diverged_at.tolist()
    ours, theirs = found.metrics | found.spectra, expected.metrics | expected.spectra
    assert ours.keys() == theirs.keys()
    for name, values in ours.items():
        np.testing.assert_allclose(values, theirs[name], tolerance, tolerance, err_msg=name)


@pytest.mark.parametrize("path", ["rows", "table", "torch"])
@pytest.mark.parametrize("choice", ["optimizer=scaled_lsvrg", "schedule=line_search"])
def test_unequal_bundles_give_what_each_gives_alone(path, choice):
    data = one_hot_data() if path == "table" else toy_data(rows=300)
    problem, method = (
        Problem(*data, l2=0.01, fused=path != "torch"),
        build_method(config_of(choice)),
    )
    wide = [Lane(2.0, 1 - 0.01 * k, 0.05) for k in range(1, 20)]
    bundles = [
        Bundle(LANES[:-1] if path == "torch" else LANES, 0, Diagnostics(3), True),
        Bundle(wide[:2], 0, Diagnostics(1, spectra=False), True),
        Bundle(wide, 3, Diagnostics(4), False),
        Bundle(wide[:1], 9, Diagnostics(2), True),
    ]
    together = Recording(problem, method, bundles, 70).by_bundle()
    for own, found in zip(bundles, together, strict=True):
        arguments = own.lanes, 70, own.seed, own.diagnostics
        alone = record(problem, method, *arguments, keep_spectra=own.keep_spectra)
        assert_same_trajectories(found, alone, 1e-9 if path == "torch" else 0)


@pytest.mark.parametrize("choice", [*LANEWISE, "preconditioner=jacobi", "optimizer=katyusha"])
def test_penalties_side_by_side_give_what_each_gives_alone(choice):
    method, penalties = build_method(config_of(choice)), [0.0, 1e-3, 0.3]
    assert method.lanewise

    def with_penalty(l2, lanes):
        return record(Problem(*toy_data(), l2=l2), method, lanes, 30, 0, Diagnostics(3))

    together = with_penalty(7.0, [Lane(1.0, 0.9, 0.05, {"l2": l2}) for l2 in penalties])
    for l2, found in zip(penalties, together.by_seed(3), strict=True):
        alone = with_penalty(l2, [Lane(1.0, 0.9, 0.05)])
        for name, values in alone.metrics.items():
            np.testing.assert_array_equal(found.metrics[name], values, err_msg=name)


@pytest.mark.parametrize(
    ("choice", "key"),
    [
        ("optimizer=adam", "optimizer.momentum"),
        ("optimizer=katyusha", "optimizer.theta1"),
        ("optimizer=katyusha", "optimizer.theta2"),
        ("optimizer=scaled_sarah", "preconditioner.initial"),
        ("optimizer=synthesis", "preconditioner.eps"),
        ("optimizer=oasis schedule=oasis", "preconditioner.eps"),
    ],
)
def test_values_of_an_argument_side_by_side_give_what_each_gives_alone(choice, key):
    problem, config, values = Problem(*toy_data()), config_of(*choice.split()), [0.03, 0.2, 0.45]
    lanes = [Lane(1.0, 0.9, 0.05, {key: value}) for value in values]
    together = take_steps(problem, build_method(config), lanes, 30)[-1].next_x
    for value, found in zip(values, together, strict=True):
        method = build_method(with_values(config, {key: value}))
        assert torch.equal(
            found, take_steps(problem, method, [Lane(1.0, 0.9, 0.05)], 30)[-1].next_x[0]
        )


def test_a_batch_of_several_seeds_refuses_to_serve_a_few_lanes():
    step = take_steps(Problem(*toy_data()), make_method(), LANES, 1, SEEDS)[0]
    with pytest.raises(pipeline.PipelineError, match="one_seed = True"):
        step.batch.lanes(slice(2)).gradient(step.x[:2])


def test_a_subclass_does_not_inherit_the_promise():
    class Mine(LSVRG):
        pass

    _, *others = build_method(config_of("optimizer=scaled_lsvrg")).parts
    assert Method(LSVRG(), *others).lane_keys
    assert not Method(Mine(), *others).lanewise
    assert not Method(Mine(), *others).lane_keys


@pytest.mark.parametrize("key", ["preconditioner.eps", "preconditioner.initial", "l2"])
def test_a_grid_over_an_argument_is_one_job_with_the_results_of_single_runs(
    key, tmp_path, monkeypatch
):
    values, jobs, compute = [1e-3, 0.1, 1], [], Worker.compute
    monkeypatch.setattr(Worker, "compute", lambda self, job: jobs.append(job) or compute(self, job))
    grid = ["sweep.sampler=grid", "sweep.trials=null", f"+sweep.space.{key}.values={values}"]
    fixed = ["sweep.space.beta=null", "sweep.space.eta=null", "sweep.A=[10]", "sweep.T=[20]"]
    fixed.append("executor.threads=1")
    overrides = ["dataset=digits", "T=20", "tracking.enabled=false", "report=false"]
    found = pipeline.sweep("beta_vs_A", *grid, *fixed, *overrides, output_dir=tmp_path / "grid")
    assert [len(bundle.lanes) for bundle in jobs[0].bundles] == [3, 3, 3]
    for trial in found.sweeps[0].cells[0].trials:
        own = f"{key}={trial.params[key]}"
        alone = pipeline.run(own, *overrides, output_dir=tmp_path / own)
        for name, values in trial.final.items():
            expected = np.array(alone.run.final[name], dtype=float)
            np.testing.assert_allclose(np.array(values, dtype=float), expected, rtol=1e-9)


def test_the_hessian_from_pairs_of_entries_is_that_of_the_dense_rows():
    rng = np.random.default_rng(0)
    X = sparse.random_array((200, 60), density=0.05, format="csr", rng=rng)
    y, x = rng.choice([-1.0, 1.0], 200), torch.from_numpy(rng.normal(size=(3, 60)))
    by_pairs, dense = (Problem(rows, y, fused=False) for rows in (X, X.toarray()))
    assert by_pairs.passes._pairs
    torch.testing.assert_close(
        *(problem.objective([None, 0.5, 3.0]).hessian(x) for problem in (by_pairs, dense)),
        rtol=1e-12,
        atol=1e-15,
    )
