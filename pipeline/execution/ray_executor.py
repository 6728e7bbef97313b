"""Jobs on Ray actors, on this machine or on a cluster. Only the coordinator touches the disk."""

from __future__ import annotations

import logging
import os
import secrets
import site
import socket
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pipeline import checks
from pipeline.config.shell import environment
from pipeline.data import Dataset
from pipeline.diagnostics.recorder import Trajectories
from pipeline.errors import PipelineError
from pipeline.execution.executors import Executor, device_or_cpu
from pipeline.execution.ray_pool import Pool
from pipeline.execution.worker import Task

_CONNECT_SECONDS = 5
# A new Ray would start a Python process for every CPU, whatever the work.
_NO_SPARE_PROCESSES = {"RAY_enable_worker_prestart": "0", "RAY_prestart_worker_first_driver": "0"}


class RayExecutor(Executor):
    least_jobs = 8

    def __init__(self, address: str | None, workers: int | None, **settings: Any) -> None:
        super().__init__(**settings)
        if workers is not None:
            checks.integer("executor.workers", workers, at_least=1)
        if ":" in self.device:
            raise PipelineError(
                "Ray gives each worker its own GPU, so use device=cuda, and choose among the GPUs "
                "with CUDA_VISIBLE_DEVICES."
            )
        self._address, self._workers = address and str(address), workers

    @contextmanager
    def running(self, dataset: Dataset) -> Iterator[None]:
        with ExitStack() as cleanup:
            self._ray = self._connect(cleanup)
            has_gpus = self._ray.cluster_resources().get("GPU", 0) >= 1
            if self.device == "cuda" and not has_gpus:
                raise PipelineError(
                    "device=cuda is not available: Ray sees no GPU. Use device=cpu."
                )
            if has_gpus and self.device != "cpu":
                self._pool = self._new_pool(dataset, "cuda:0", cleanup)
                with self._explained():
                    self.device = device_or_cpu(self.device, "cuda:0", self._pool.gpu_fault())
                if self.device == "cpu":
                    self._pool.close()
            if self.device != "cuda:0":
                self.device, self._pool = "cpu", self._new_pool(dataset, "cpu", cleanup)
            yield

    def compute(self, jobs: Sequence[Task]) -> Iterator[list[Trajectories]]:
        with self._explained():
            yield from self._pool.map(jobs)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._ray.exceptions.RayTaskError as error:
            raise error.cause if isinstance(error.cause, PipelineError) else error from None
        except self._ray.exceptions.RayError as error:
            raise PipelineError(
                f"Ray could not finish a job: {str(error).strip().splitlines()[-1]} Check that "
                "every node has this package, then run the same command again to resume."
            ) from error

    def _new_pool(self, dataset: Dataset, device: str, cleanup: ExitStack) -> Pool:
        needs = ("CPU", self.threads or 1) if device == "cpu" else ("GPU", 1)
        pool = Pool(self._ray, dataset, device, needs, self._workers)
        cleanup.callback(pool.close)
        return pool

    def _connect(self, cleanup: ExitStack) -> Any:
        # The second is the default of later versions, and earlier ones warn unless it is set.
        settings = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0"}
        if not self._address:
            settings["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # on any system: loopback only
            if "RAY_AUTH_MODE" not in os.environ:  # keeps the machine's other users out
                settings |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        cleanup.enter_context(environment(settings))
        try:
            import ray
        except ImportError:
            raise PipelineError(
                "executor=ray needs Ray. Install this package's `ray` extra: pip install '.[ray]'."
            ) from None
        if ray.is_initialized():
            return ray
        quiet = {"logging_level": logging.ERROR, "log_to_driver": False}
        if self._address:
            _require_listener(self._address)
            try:
                ray.init(self._address, **quiet)
            except (ConnectionError, RuntimeError, ValueError) as error:
                raise PipelineError(f"Cannot join Ray at {self._address}: {error}") from error
        else:
            home = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
            cpus = self._workers * (self.threads or 1) if self._workers else _allowed_cpus()
            with environment(without_cloud_probe(home) | _NO_SPARE_PROCESSES):
                ray.init("local", num_cpus=cpus, include_dashboard=False, **quiet)
        cleanup.callback(ray.shutdown)
        return ray


def _allowed_cpus() -> int | None:
    """Ray heeds a container's limit, but not the affinity by which Slurm shares a node."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return allowed if allowed != os.cpu_count() else None


def without_cloud_probe(home: Path) -> dict[str, str]:
    """The environment in which a new Ray head does not call cloud metadata addresses.

    It calls them even with usage statistics off, unless its home holds a cluster description.
    """
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    return {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
    }


def _require_listener(address: str) -> None:
    """Ray retries a dead address for minutes."""
    host, _, port = address.rpartition("//")[2].rpartition(":")
    if port.isdigit():
        try:
            socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
        except (OSError, OverflowError) as error:
            raise PipelineError(
                f"No Ray cluster answers at {address} ({error}). Check executor.address, or "
                "leave it null to start Ray on this machine."
            ) from error
