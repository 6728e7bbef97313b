"""Ray actors, as many as there is work for and the cluster has free."""

from __future__ import annotations

import importlib
import logging
import sys
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pipeline.config.computation import Computation
from pipeline.data import Dataset
from pipeline.diagnostics.recorder import Trajectories
from pipeline.errors import PipelineError
from pipeline.execution import user_code
from pipeline.execution.worker import Task

_RETRIES = 3  # of a job whose worker died, and of starting a worker
_LOOK_SECONDS = 1  # between looks at what has become free
_UNANNOUNCED_SECONDS = 30  # a worker that has room starts sooner than this
log = logging.getLogger("pipeline")


def _actor_class() -> type:
    """A local class is sent by value, so it can put the import path right before it imports.

    Ray puts the working directory first, where a user's own `pipeline` would hide this package.
    """

    class _Actor:
        def __init__(self, device: str, threads: int, import_path: list[str]) -> None:
            def is_ours(entry: str) -> bool:
                return Path(entry, "pipeline", "execution", "ray_pool.py").is_file()

            whole = [*sys.path, *(entry for entry in import_path if entry not in sys.path)]
            sys.path[:] = sorted(whole, key=lambda entry: not is_ours(entry))
            importlib.import_module("pipeline")
            sys.path[:] = whole
            self._device, self._threads = device, threads
            self._worker: Any = None

        def fault(self) -> str | None:
            from pipeline.execution.executors import gpu_fault

            return None if self._device == "cpu" else gpu_fault(self._device)

        def code(self, computation: Computation, targets: set[str]) -> dict[str, dict[str, str]]:
            from pipeline.config.build import checked
            from pipeline.execution.user_code import facts_of

            checked(computation)  # as the command has: building a part may fill its caches
            return {target: facts_of(target) for target in targets}

        def compute(self, job: Task, data: list[Any]) -> list[Trajectories]:
            import ray

            from pipeline.execution.worker import Worker

            self._worker = self._worker or Worker(ray.get(data[0]), self._device, self._threads)
            return self._worker.compute(job)

    return _Actor


class Pool:
    """Only a worker that has started is given a job, so a busy cluster holds up no other.

    Args:
        needs: What one worker takes, such as ("GPU", 1) or ("CPU", 4).
        most: The most workers; None for as many as the cluster can hold.
    """

    def __init__(
        self, ray: Any, dataset: Dataset, device: str, needs: tuple[str, int], most: int | None
    ) -> None:
        self._ray, self._device = ray, device
        self._resource, self._each = needs
        nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
        self._room = sum(int(node.get(self._resource, 0) // self._each) for node in nodes)
        self._most = most or self._room
        if (most or 1) > self._room:
            raise PipelineError(
                f"Ray has room for {self._room} workers on {device.partition(':')[0]}, not "
                f"{most or 1}. Lower executor.workers or executor.threads."
            )
        taken = {"num_cpus": 0, f"num_{self._resource.lower()}s": self._each}
        self._kind = ray.remote(**taken)(_actor_class())
        # Sent once. Inside a list, the reference reaches an actor without being fetched.
        self._data = [ray.put(dataset)]
        self._workers: list[Any] = []
        self._idle: list[Any] = []
        self._starting: dict[Any, Any] = {}  # the reference to a first answer, and its worker
        self._unfit: dict[Any, str] = {}  # each holds a faulty GPU, so no other worker is given it
        self._failed_starts = 0
        self._waiting_since: float | None = None
        self._has_said_so = False
        self._code: dict[str, dict[str, str]] = {}  # of this process, by target
        self._compared: set[tuple[Any, str]] = set()  # workers and targets

    def gpu_fault(self) -> str | None:
        """Start workers until one can compute on its GPU. If none can, say why."""
        while not self._idle:
            if len(self._unfit) >= self._room:
                return next(iter(self._unfit.values()))
            self._wait([], wanted=1)
        return None

    def map(self, jobs: Sequence[Task]) -> Iterator[list[Trajectories]]:
        waiting = deque(range(len(jobs)))
        running: dict[Any, tuple[Any, int]] = {}
        results: dict[int, list[Trajectories]] = {}
        deaths: Counter[int] = Counter()
        for wanted in range(len(jobs)):
            while wanted not in results:
                while waiting and self._idle:
                    worker, number = self._idle.pop(), waiting.popleft()
                    self._compare_code(worker, jobs[number])
                    running[worker.compute.remote(jobs[number], self._data)] = worker, number
                for answer in self._wait(list(running), len(waiting) + len(running)):
                    worker, number = running.pop(answer)
                    try:
                        results[number] = self._ray.get(answer)
                        self._idle.append(worker)
                    except self._deaths:
                        self._workers.remove(worker)
                        waiting.appendleft(number)
                        deaths[number] += 1
                        if deaths[number] > _RETRIES:
                            raise
            yield results.pop(wanted)

    def close(self) -> None:
        for worker in [*self._workers, *self._unfit]:
            self._ray.kill(worker)
        self._workers, self._unfit = [], {}

    @property
    def _deaths(self) -> tuple[type[Exception], ...]:
        return self._ray.exceptions.RayActorError, self._ray.exceptions.OutOfMemoryError

    def _wait(self, answers: list[Any], wanted: int) -> list[Any]:
        """Those of `answers` that arrive within a moment. Meanwhile the pool grows to `wanted`."""
        self._grow(min(wanted, self._most, max(self._room - len(self._unfit), 1)))
        arrived, _ = self._ray.wait([*answers, *self._starting], timeout=_LOOK_SECONDS)
        if not arrived or arrived[0] in answers:
            return arrived
        worker = self._starting.pop(arrived[0])
        try:
            fault = self._ray.get(arrived[0])
        except self._deaths:
            self._workers.remove(worker)
            self._failed_starts += 1
            if self._failed_starts > _RETRIES:
                raise
            return []
        self._waiting_since, self._has_said_so, self._failed_starts = None, False, 0
        if fault is None:
            self._idle.append(worker)
        else:
            self._workers.remove(worker)
            self._unfit[worker] = fault
            if len(self._unfit) < self._room:
                log.warning(f"One of Ray's GPUs is left out: {fault}.")
        return []

    def _grow(self, wanted: int) -> None:
        has_none = len(self._workers) == len(self._starting)
        if len(self._workers) < wanted:
            free = int(self._ray.available_resources().get(self._resource, 0) // self._each)
            if not free and not self._workers:
                self._say_that_it_waits()
            # One request stands in line even on a full cluster.
            room = max(free - len(self._starting), int(not self._workers))
            import_path = [str(Path(entry).resolve()) for entry in sys.path]
            for _ in range(min(wanted - len(self._workers), room)):
                worker = self._kind.remote(self._device, self._each, import_path)
                self._workers.append(worker)
                self._starting[worker.fault.remote()] = worker
        if has_none:
            self._waiting_since = self._waiting_since or time.monotonic()
            if time.monotonic() - self._waiting_since > _UNANNOUNCED_SECONDS:
                self._say_that_it_waits()

    def _say_that_it_waits(self) -> None:
        if not self._has_said_so:
            log.warning(
                f"Waiting for Ray to start a worker, which needs {self._each} free "
                f"{self._resource}{'s' * (self._each > 1)} on one node. `ray status` shows what is "
                "in use. Ctrl-C stops the job, and the same command resumes it."
            )
        self._has_said_so = True

    def _compare_code(self, worker: Any, job: Task) -> None:
        """A worker imports the user's parts itself, and the results are filed under ours."""
        named = user_code.targets(job.computation.values)
        if not (new := {target for target in named if (worker, target) not in self._compared}):
            return
        self._compared |= {(worker, target) for target in new}
        self._code |= {target: user_code.facts_of(target) for target in new - self._code.keys()}
        if in_main := sorted(target for target in new if target.startswith("__main__")):
            raise PipelineError(
                f"Ray's workers cannot import {in_main[0]}. Move it to a module, or use "
                "executor=local."
            )
        try:
            theirs = self._ray.get(worker.code.remote(job.computation, new))
        except self._deaths:
            return  # its job fails too, and goes to another worker
        for target in new:
            for fact, ours in self._code[target].items():
                if ours != theirs[target].get(fact) and not ours.startswith(user_code.UNKNOWN):
                    raise PipelineError(
                        f"A Ray worker and this process differ in {fact}. Give every node the same "
                        "files and restart Python, or use executor=local."
                    )
