"""Sharing a round's tasks among forked copies of the local worker.

Threads share only the passes over the data. Most of a step is Python, which takes processes.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from pipeline.diagnostics.recorder import Trajectories
from pipeline.execution.worker import USUAL_STEPS, Task, Worker
from pipeline.forking import Forks

_MOST_PROCESSES = 16  # further cores become their threads
_LEAST_LANE_STEPS = 20_000  # in the round for which it starts; fewer would not repay the forks


class Crew:
    """Its processes hold the worker's data without a copy, for as long as that stays in place."""

    def __init__(self, worker: Worker, cores: int) -> None:
        self._worker, self._cores, self._home = worker, cores, os.getpid()
        self.most_processes = min(cores, _MOST_PROCESSES)
        self._forks: Forks[tuple[Task, int], list[Trajectories]] | None = None
        self._forked_for: tuple[object, int] = None, 0

    def compute(self, tasks: Sequence[Task]) -> Iterator[list[Trajectories]]:
        """The tasks must have one placement."""
        count = min(self.most_processes, len(tasks))
        placement = self._worker.placement(tasks[0].computation, tasks[0].saved)
        if placement is not self._forked_for[0]:
            self.close()
        steps = sum(task.width * (task.computation.T or USUAL_STEPS) for task in tasks)
        if count > max(1, self._forked_for[1]) and steps >= _LEAST_LANE_STEPS:
            self.close()
            _ = placement.held_out  # placed once, here
            self._forks, self._forked_for = Forks(self._compute, count), (placement, count)
        if count == 1 or not self._forks:
            return map(self._worker.compute, tasks)
        # The last few tasks get the cores that would stand idle.
        width = min(count, self._forked_for[1])
        waves = [len(tasks[first : first + width]) for first in range(0, len(tasks), width)]
        threads = [self._cores // size for size in waves for _ in range(size)]
        return self._forks.map(list(zip(tasks, threads, strict=True)))

    def close(self) -> None:
        if self._forks:
            self._forks.close()
        self._forks, self._forked_for = None, (None, 0)

    def _compute(self, job: tuple[Task, int]) -> list[Trajectories]:
        task, threads = job
        if os.getpid() == self._home:  # a fork has failed
            return self._worker.compute(task)
        return self._worker.compute_on(task, threads)
