"""A round that forked workers share, and its division into tasks."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pipeline
from pipeline.config.computation import Computation
from pipeline.data import Dataset
from pipeline.execution import crew
from pipeline.execution.executors import LocalExecutor
from pipeline.execution.tasks import plan_tasks
from pipeline.execution.worker import Worker
from pipeline.forking import can_fork
from pipeline.methods.estimators import SGD
from tests.commands.shell import PATIENCE, finish, rounds, start, wait_until
from tests.methods.test_every_part import config_of
from tests.toys import toy_data

pytestmark = pytest.mark.skipif(not can_fork(), reason="workers are forked on Linux only")
RACE = ["+sweep=beta_vs_A", "sweep.A=[1,10]", "sweep.trials=20", "sweep.first_round=12"]
RACE += ["sweep.race_seeds=6", "sweep.fresh_seeds=4"]


class Mine(SGD):
    pass


@pytest.fixture
def processes(monkeypatch):
    """A function that gives those which have computed so far."""
    monkeypatch.setattr(crew, "_LEAST_LANE_STEPS", 0)
    compute = Worker.compute_on

    def signing(*arguments):
        Path(f"{os.getpid()}.pid").touch()
        return compute(*arguments)

    monkeypatch.setattr(Worker, "compute_on", signing)
    return lambda: {int(path.stem) for path in Path().glob("*.pid")}


def tables(*overrides, threads):
    folder = pipeline.run(*overrides, f"executor.threads={threads}", output_dir=f"{threads}").folder
    return [(folder / name).read_bytes() for name in ("trials.csv", "optima.csv")]


@pytest.mark.parametrize(
    "choice", ["optimizer=scaled_lsvrg", "preconditioner=full", "loss=squared"]
)
def test_processes_change_no_bit(small, processes, choice):
    alone = tables(*small, *RACE, choice, threads=1)
    assert processes() == {os.getpid()}
    assert tables(*small, *RACE, choice, threads=3) == alone
    forks = processes() - {os.getpid()}
    assert len(forks) >= 2 and not any(map(psutil.pid_exists, forks))


def test_the_work_of_workers_that_die_is_done_again(small, processes, monkeypatch):
    alone, parent, compute = tables(*small, *RACE, threads=1), os.getpid(), Worker.compute_on

    def dying(*arguments):
        found = compute(*arguments)
        return found if os.getpid() == parent else os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(Worker, "compute_on", dying)
    assert tables(*small, *RACE, threads=2) == alone
    assert len(processes()) > 1


@pytest.mark.parametrize(
    "choices",
    [["optimizer=scaled_sgd", f"optimizer._target_={__name__}.Mine"], ["executor.memory_gb=1e-6"]],
)
def test_a_users_part_and_a_tight_memory_stay_in_one_process(small, processes, choices):
    tables(*small, *RACE, "sweep.A=[1]", "sweep.sampler=tpe", "T=3", *choices, threads=2)
    assert processes() == {os.getpid()}


@pytest.mark.parametrize("stop", ["kill", "Ctrl-C"])
def test_no_worker_outlives_the_command(small, stop):
    job = [*small, *RACE, "T=4000", "executor.threads=2", "output_dir=out"]
    process = start(*job, process_group=0)
    family = psutil.Process(process.pid)
    wait_until(lambda: rounds("out") and len(family.children()) == 2, process)
    workers = family.children()
    process.kill() if stop == "kill" else os.killpg(process.pid, signal.SIGINT)
    done = finish(process)  # which waits for every holder of its pipes
    assert done.returncode == (-signal.SIGKILL if stop == "kill" else 130)
    assert "Traceback" not in done.stderr
    deadline = time.monotonic() + PATIENCE
    for worker in workers:  # one that is ending closes its pipes before it is gone
        with suppress(psutil.NoSuchProcess):
            while worker.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.01)


BASE = Computation.stored(config_of())


@given(
    asked=st.lists(st.tuples(st.integers(0, 9), st.integers(1, 12), st.booleans()), max_size=14),
    threads=st.integers(1, 5),
    most=st.integers(1, 40),
    least_jobs=st.sampled_from([1, 8]),
)
def test_every_seed_is_planned_once_and_in_order(asked, threads, most, least_jobs):
    wanted = [
        BASE.with_values({"eta": k + 1, "seed": seed, "seeds": count, "diagnostics.spectra": has})
        for k, (seed, count, has) in enumerate(asked)
    ]
    executor, data = LocalExecutor("cpu", threads, 1, most), Dataset.from_arrays(*toy_data())
    executor.least_jobs, planned = least_jobs, {own.key: [] for own in wanted}
    with executor.running(data):
        for task, keys in plan_tasks(wanted, executor, data):
            assert 1 <= task.width <= most
            for bundle, own in zip(task.bundles, keys, strict=True):
                for lane, key in zip(bundle.lanes, own, strict=True):
                    planned[key].append(
                        (lane.eta, bundle.seed, bundle.diagnostics, bundle.keep_spectra)
                    )
    assert planned == {
        own.key: [(own.eta, seed, own.diagnostics, seed == own.seed) for seed in own.seed_range]
        for own in wanted
    }
