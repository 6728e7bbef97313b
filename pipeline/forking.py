"""Python code on several cores. It holds the interpreter's lock, so that takes processes.

A forked copy needs no imports, and shares this process's data until either writes to it.
"""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection, wait
from typing import Generic, TypeVar, cast

Job = TypeVar("Job")
Result = TypeVar("Result")

_LEAST_JOBS_EACH, _MOST_PROCESSES = 2, 8
_SIGNAL_AT_PARENTS_DEATH = 1  # PR_SET_PDEATHSIG
_PATIENCE = 600  # seconds


class Forks(Generic[Job, Result]):
    """Up to `count` copies of this process, which call `function` as it is now until `close`.

    Whatever a copy fails to deliver is done here, so an error reaches the caller as it would alone.

    Args:
        patience: The seconds without any result after which the copies count as stuck.
    """

    def __init__(
        self, function: Callable[[Job], Result], count: int, patience: float | None = None
    ) -> None:
        self._function, self._patience = function, patience
        self._children: dict[Connection, int] = {}
        with suppress(OSError):  # no room for another process
            for _ in range(count):
                self._fork()

    def map(self, jobs: Sequence[Job]) -> Iterator[Result]:
        """In order. Each job goes to the first copy that is free."""
        waiting, idle = deque(range(len(jobs))), list(self._children)
        busy: dict[Connection, int] = {}
        done: dict[int, Result] = {}
        try:
            for place, job in enumerate(jobs):
                while place not in done and self._children and place in {*waiting, *busy.values()}:
                    while waiting and idle:
                        pipe = idle.pop()
                        busy[pipe] = waiting.popleft()
                        with suppress(OSError):  # reading then shows that it has died
                            pipe.send(jobs[busy[pipe]])
                    self._collect(busy, idle, done)
                yield done.pop(place) if place in done else self._function(job)
        finally:
            for pipe in busy:  # its answer would be taken for that of a later job
                self._end(pipe)

    def close(self) -> None:
        for pipe in list(self._children):
            self._end(pipe)

    def _collect(
        self, busy: dict[Connection, int], idle: list[Connection], done: dict[int, Result]
    ) -> None:
        if not (ready := cast(list[Connection], wait(list(busy), self._patience))):
            busy.clear()
            self.close()
        for pipe in ready:
            try:
                done[busy[pipe]] = pipe.recv()
                idle.append(pipe)
            except (EOFError, OSError):
                self._end(pipe)
            del busy[pipe]

    def _fork(self) -> None:
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            # Python and JAX warn of their threads, which the copy does not use.
            with warnings.catch_warnings(action="ignore"):
                child = os.fork()
            if not child:
                try:
                    ours.close()
                    _detach()
                    while True:
                        theirs.send(self._function(theirs.recv()))
                finally:
                    os._exit(0)  # without the parent's exit handlers and buffers
        self._children[ours] = child

    def _end(self, pipe: Connection) -> None:
        if child := self._children.pop(pipe, None):
            pipe.close()
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _detach() -> None:
    """What a new copy does first."""
    gc.freeze()  # a collection would write to every shared page
    # It shares the folder's lock, which must not outlive a parent that is killed.
    ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_DEATH, signal.SIGKILL)
    for number in signal.valid_signals():  # a launcher's handler would put the job back in line
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)


def forked_map(function: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """`map` for jobs of a few minutes at most, which need not be picklable."""
    count = min(_cores(), len(jobs) // _LEAST_JOBS_EACH, _MOST_PROCESSES)
    forks = Forks[int, Result](lambda k: function(jobs[k]), count * (count > 1), _PATIENCE)
    with closing(forks):
        return list(forks.map(range(len(jobs))))


def can_fork() -> bool:
    """It is safe on Linux only, and not while a sibling thread may hold a library's lock."""
    return sys.platform == "linux" and threading.current_thread() is threading.main_thread()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if can_fork() else 1
