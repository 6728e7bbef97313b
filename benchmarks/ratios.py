"""The pipeline beside each baseline. A comparison stops if the two reach different results."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import torch

from benchmarks import baselines
from benchmarks.timing import Settings, in_turns, measure_process, print_table
from pipeline import Dataset, load_dataset, read_results
from pipeline.config.compose import compose, own_hydra, resolved
from pipeline.config.computation import Computation
from pipeline.execution.executors import resolve_device
from pipeline.execution.worker import LaneGroup, Worker
from pipeline.methods.loop import Lane

SWEEP_WIDTH = 56  # a round of the main job: 8 trials at each of 7 values of A
A, BETA, ETA = 10.0, 0.99, 0.125
PLAIN_TRIALS = 4
_FIRST = Lane(A, BETA, ETA)


@dataclass(frozen=True)
class Ratio:
    what: str
    ours: float
    against: str
    theirs: float

    def row(self) -> list[str]:
        ours, theirs = (f"{1e3 * seconds:,.1f} ms" for seconds in (self.ours, self.theirs))
        return [self.what, ours, self.against, theirs, f"{self.theirs / self.ours:.1f}x"]


def report(settings: Settings) -> None:
    data = load_dataset("a9a")
    ratios = [*_runs(data, settings), _whole_job(data, settings), *_start_up(settings)]
    print_table(["", "pipeline", "against", "baseline", "ratio"], *(r.row() for r in ratios))


def _runs(data: Dataset, settings: Settings) -> Iterator[Ratio]:
    rows, repeats = baselines.signed_rows(data, A), settings.repeats
    wide, alone = engine(data, settings, SWEEP_WIDTH), engine(data, settings, 1)
    ours, one, a, b = agreeing(
        repeats,
        1e-9,
        wide,
        alone,
        _autograd(data, settings),
        lambda: baselines.numpy_run(rows, BETA, ETA, 0),
    )
    yield Ratio("a run at sweep width", ours / SWEEP_WIDTH, "(a) autograd", a)
    yield Ratio("a run at sweep width", ours / SWEEP_WIDTH, "(b) NumPy", b)
    yield Ratio("one run alone", one, "(a) autograd", a)
    yield Ratio("one run alone", one, "(b) NumPy", b)
    if find_spec("jax"):
        from benchmarks.jax_peer import jax_runs

        peer = jax_runs(rows.toarray(), [lane.beta for lane in _lanes(_FIRST, SWEEP_WIDTH)], ETA)
        ours, d = agreeing(repeats, 1e-9, wide, peer)
        yield Ratio("a run at sweep width", ours / SWEEP_WIDTH, "(d) JAX", d / SWEEP_WIDTH)

    searching = engine(data, settings, SWEEP_WIDTH, "schedule=line_search")
    # Brent stops within 1e-5 of each step, and a run amplifies that.
    ours, brent = agreeing(2, 1e-3, searching, lambda: baselines.numpy_run(rows, BETA, None, 0))
    yield Ratio("a run with line search at sweep width", ours / SWEEP_WIDTH, "Brent", brent)

    generator = np.random.default_rng(0)
    X = generator.normal(size=(20_000, 200)) / 10
    dense = Dataset.from_arrays(X, X.sum(1) + generator.normal(size=len(X)) > 0)
    ours, a = agreeing(
        repeats, 1e-9, engine(dense, settings, SWEEP_WIDTH), _autograd(dense, settings)
    )
    yield Ratio("the same on dense 20,000 x 200", ours / SWEEP_WIDTH, "(a) autograd", a)


def agreeing(repeats: int, tolerance: float, *runs: Callable[[], float]) -> list[float]:
    losses = [run() for run in runs]  # which also warms them up
    np.testing.assert_allclose(losses, losses[0], rtol=tolerance)
    return in_turns(repeats, *runs)


def engine(
    data: Dataset, settings: Settings, width: int, *overrides: str, first: Lane = _FIRST
) -> Callable[[], float]:
    """A run of `width` lanes, which returns the last loss of the `first`."""
    with own_hydra():
        bare = ["diagnostics.spectra=false", "diagnostics.checkpoints=1"]
        config = resolved(compose([*bare, *overrides]))
    worker = Worker(data, resolve_device(settings.device), settings.threads)
    lanes = _lanes(first, width)
    job = LaneGroup(
        Computation.stored(config), lanes, seed=0, keep_spectra=False, keep_weights=False
    )
    return lambda: worker.compute(job)[0].metrics["loss"][0, -1]


def _lanes(first: Lane, width: int) -> list[Lane]:
    return [replace(first, beta=first.beta - lane / 2000) for lane in range(width)]


def _dense_rows(data: Dataset, settings: Settings) -> torch.Tensor:
    return torch.from_numpy(baselines.signed_rows(data, A).toarray()).to(settings.device)


def _autograd(data: Dataset, settings: Settings) -> Callable[[], float]:
    Z = _dense_rows(data, settings)
    return lambda: baselines.autograd_run(Z, BETA, ETA, 0)


def _whole_job(data: Dataset, settings: Settings) -> Ratio:
    job = ["-m", "pipeline.train", "dataset=a9a", *settings.overrides]
    job += ["+sweep=beta_vs_A", "tracking.uri=sqlite:///mlflow.db", "output_dir=out"]
    with tempfile.TemporaryDirectory() as scratch:
        measure_process([*job, "sweep.T=20"], Path(scratch))  # compiles the kernels
    turns = [_job_and_plain_stack(job, data, settings) for _ in range(settings.repeats)]
    ours, plain = map(statistics.median, zip(*turns, strict=True))
    print()
    return Ratio("the whole main job, for each trial", ours, "(c) stack", plain)


def _job_and_plain_stack(job: list[str], data: Dataset, settings: Settings) -> tuple[float, float]:
    """The seconds for each trial."""
    from benchmarks.plain_stack import run_trials

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        seconds, memory = measure_process(job, folder)
        trials = read_results(folder / "out").trials
        # A delivery that fails would only warn, and save time.
        assert len(list(folder.rglob("spectra.npz"))) > len(trials)
        # Near the border of divergence a run amplifies rounding, so these keep away from it.
        calm = trials[(trials["A"] == A) & (trials["beta"] > BETA) & (trials["eta"] < ETA)]
        chosen = calm.nsmallest(PLAIN_TRIALS, "loss")
        plain, outcomes = run_trials(
            _dense_rows(data, settings), chosen[["beta", "eta"]].to_dict("records"), folder
        )
    np.testing.assert_allclose(outcomes, chosen[["loss", "delta"]], rtol=1e-6)
    ours = seconds / len(trials)
    print(
        f"The main job: {len(trials)} trials, {seconds:.1f} s, {memory:.2f} GB, {plain / ours:.0f}x"
    )
    return ours, plain


def _start_up(settings: Settings) -> Iterator[Ratio]:
    def python(status: int, *arguments: str) -> Callable[[], None]:
        def run() -> None:
            done = subprocess.run([sys.executable, *arguments], capture_output=True)
            assert done.returncode == status, done.stderr

        return run

    usage, refusal, imports = in_turns(
        settings.repeats,
        python(0, "-m", "pipeline.train", "--help"),
        python(2, "-m", "pipeline.train", "bta=0.9"),
        python(0, "-c", "import torch, mlflow, optuna"),
    )
    yield Ratio("`--help`", usage, "imports", imports)
    yield Ratio("refusing a bad key", refusal, "imports", imports)
