"""Where jobs run."""

from __future__ import annotations

import itertools
import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial

import torch

from pipeline import checks
from pipeline.config.build import build_method
from pipeline.config.computation import Computation
from pipeline.config.job import check_device
from pipeline.config.schema import Role
from pipeline.data import Dataset
from pipeline.diagnostics.recorder import Trajectories
from pipeline.errors import PipelineError
from pipeline.execution import user_code
from pipeline.execution.crew import Crew
from pipeline.execution.worker import Task, Worker
from pipeline.forking import can_fork

# On a CPU, more lanes than this fall out of the cache; a GPU needs many to be busy.
_USUAL_LANES = {"cpu": 256, "cuda": 4096}
_VECTORS_PER_LANE, _MATRICES_PER_DENSE_LANE = 24, 8
log = logging.getLogger("pipeline")


class Executor(ABC):
    device: str  # `cpu` or `cuda:N`, known while it is running
    least_jobs = 1  # into which the seeds of a round are divided

    def __init__(
        self, device: str, threads: int | None, memory_gb: float, lanes: int | None
    ) -> None:
        for key, value in {"threads": threads, "lanes": lanes}.items():
            if value is not None:
                checks.integer(f"executor.{key}", value, at_least=1)
        self.device, self.threads, self._lanes = device, threads, lanes
        self._memory = checks.number("executor.memory_gb", memory_gb, above=0) * 2**30

    @property
    def device_type(self) -> str:
        return self.device.partition(":")[0]

    def most_lanes(self, features: int, dense: bool, extra_vectors: int = 0) -> int:
        """It does not depend on the number of workers, so neither do the results."""
        affordable = max(1, int(self._memory / _lane_bytes(features, dense, extra_vectors)))
        return min(affordable, self._lanes or _USUAL_LANES[self.device_type])

    def cpu_processes(self, computation: Computation) -> int:
        """How many processes of this machine would share its tasks."""
        return 1

    @abstractmethod
    def running(self, dataset: Dataset) -> AbstractContextManager[None]:
        """`compute` works inside this block."""

    @abstractmethod
    def compute(self, jobs: Sequence[Task]) -> Iterator[list[Trajectories]]:
        """The results of each job, in their order, by bundle."""

    def describe_device(self) -> str:
        return self.device


class LocalExecutor(Executor):
    @contextmanager
    def running(self, dataset: Dataset) -> Iterator[None]:
        self.device = resolve_device(self.device)
        count = self.threads or torch.get_num_threads()
        self._worker = Worker(dataset, self.device, count)
        cores = count if self.device == "cpu" and can_fork() else 1
        with closing(Crew(self._worker, cores)) as self._crew:
            yield
        del self._worker, self._crew

    def cpu_processes(self, computation: Computation) -> int:
        # A user's part stays in this process, where its prints, counters and breakpoints are.
        return 1 if user_code.targets(computation.values) else self._crew.most_processes

    def compute(self, jobs: Sequence[Task]) -> Iterator[list[Trajectories]]:
        for _, alike in itertools.groupby(jobs, lambda job: job.computation.having(Role.PLACEMENT)):
            for is_shared, tasks in itertools.groupby(alike, self._can_share):
                compute = self._crew.compute if is_shared else partial(map, self._worker.compute)
                yield from compute(list(tasks))

    def _can_share(self, task: Task) -> bool:
        """Whether a task like this in every process stays within `memory_gb`."""
        if self.cpu_processes(own := task.computation) == 1:
            return False
        scaling = build_method(own.values).preconditioner
        parameters = self._worker.placement(own, task.saved).problem.parameters
        each = _lane_bytes(parameters, scaling.dense, scaling.extra_vectors)
        return self._crew.most_processes * task.width * each <= self._memory

    def describe_device(self) -> str:
        return describe(self.device)


def _lane_bytes(parameters: int, dense: bool, extra_vectors: int) -> int:
    vectors = _VECTORS_PER_LANE + extra_vectors + dense * _MATRICES_PER_DENSE_LANE * parameters
    return 8 * parameters * vectors


def describe(device: str) -> str:
    return device if device == "cpu" else f"{device} ({torch.cuda.get_device_name(device)})"


def resolve_device(wanted: str) -> str:
    """`cpu` or `cuda:N`. A GPU counts only once it has computed something."""
    check_device("device", wanted)
    if wanted == "cpu" or (wanted == "auto" and not torch.cuda.device_count()):
        return "cpu"
    device = f"cuda:{int(wanted.partition(':')[2] or 0)}"
    return device_or_cpu(wanted, device, gpu_fault(device))


def gpu_fault(device: str) -> str | None:
    """Why torch cannot compute on this GPU. It also counts cards that are too old for it."""
    present = torch.cuda.device_count()
    if torch.device(device).index >= present:
        if torch.version.cuda is None:
            return f"this build of torch ({torch.__version__}) has no CUDA support"
        return f"torch sees {present} CUDA device{'s' * (present != 1)}"
    try:
        ones = torch.ones(2, 2, device=device)
        (ones @ ones).sum().item()
    except Exception as error:  # its type depends on the build and on what is too old
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        return (
            f"torch {torch.__version__} fails on it ({cause}). If the card or its driver is too "
            "old for this build, install another, as docs/running.md describes"
        )
    return None


def device_or_cpu(wanted: str, device: str, fault: str | None) -> str:
    """Only `auto` gives way to a fault."""
    if fault is None:
        return device
    if wanted != "auto":
        raise PipelineError(f"device={wanted} is not available: {fault}. Use device=auto or cpu.")
    log.warning(f"Computing on the CPU, because the GPU cannot be used: {fault}.")
    return "cpu"
