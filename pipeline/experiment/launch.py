"""One job of the command line, in this process or wherever a Hydra launcher sends it.

A launcher pickles `job` by its name, so it holds no state. Imports are late, as in train.py.
"""

from __future__ import annotations

import copy
import gc
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from pipeline import terminal
from pipeline.config import logins, shell
from pipeline.config.plan import make_plan
from pipeline.errors import PipelineError
from pipeline.tracking import redact

log = logging.getLogger("pipeline")


def job(composed: DictConfig) -> float | None:
    """Returns a single run's loss, which Hydra's sweepers can minimise."""
    state = HydraConfig.get()
    if not state.launcher._target_.endswith(".BasicLauncher"):
        if state.mode == RunMode.MULTIRUN:
            return _run_launched(composed)
        log.warning("hydra/launcher has no effect without --multirun, so the job runs here.")
    # Hydra would add a line of its own to an error that reached it.
    with terminal.clean_exit(shell.after_interruption()):
        return _run(composed)


def _run_launched(composed: DictConfig) -> float | None:
    """An error goes back to the command, so the other jobs go on."""
    on_preemption = signal.getsignal(signal.SIGTERM)
    with terminal.command(shell.after_interruption()):
        signal.signal(signal.SIGTERM, on_preemption)  # submitit's, which puts the job back in line
        try:
            return _run(composed)
        except PipelineError as error:
            message = redact(str(error))
    print(f"Job {HydraConfig.get().job.num} failed: {message}", file=sys.stderr)
    raise PipelineError(message)


@contextmanager
def _lasting_objects() -> Iterator[None]:
    """Imports make many objects and no garbage. Searching them costs a second, then and at exit."""
    is_first = "pipeline.experiment.run" not in sys.modules and gc.isenabled()
    if is_first:
        gc.disable()
    try:
        yield
    finally:
        if is_first:
            gc.freeze()
            gc.enable()


def _run(composed: DictConfig) -> float | None:
    shell.import_from_working_directory()
    state = HydraConfig.get()
    composed = copy.deepcopy(composed)  # a launcher saves the original with the job's result
    if uri := OmegaConf.select(composed, "tracking.uri"):
        composed.tracking.uri = logins.reveal(uri)
    multirun = state.mode == RunMode.MULTIRUN
    if multirun and composed.output_dir is not None:
        composed.output_dir = f"{composed.output_dir}/{state.job.num}"
    plan = replace(make_plan(composed, list(state.overrides.task)), multirun=multirun)

    with _lasting_objects():
        from pipeline.experiment.run import run_plan

    results, receipt = run_plan(plan, show_progress=True)
    print(terminal.describe(results))
    print(f"\nResults  {results.folder}")
    if plan.job.report:
        print(f"Report   {results.folder / 'report.html'}")
    if receipt and receipt.complete:
        print(f"MLflow   {shell.as_started(receipt.ui_hint)}\nRun id   {receipt.run_id}")
    elif receipt:
        print(f"Warning: {receipt.message}", file=sys.stderr)
    sys.stdout.flush()
    return results.run.mean("loss") if results.run else None
