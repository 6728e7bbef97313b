"""CPU parallelism whose results do not depend on the number of threads.

Threaded BLAS splits its sums by thread count, and its workers spin while they wait. So inside
`using`, torch and NumPy run each operation on one thread, and the engine spreads whole jobs.
"""

import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import torch
from threadpoolctl import ThreadpoolController

Job = TypeVar("Job")
Result = TypeVar("Result")


class _Team(threading.local):
    pool: ThreadPoolExecutor | None = None
    size = 1


_team = _Team()
_libraries = functools.cache(ThreadpoolController)


@contextmanager
def using(threads: int) -> Iterator[None]:
    """Let `each` use this many threads, the caller's included."""
    outer = torch.get_num_threads(), _team.pool, _team.size
    torch.set_num_threads(1)
    try:
        with (
            _libraries().limit(limits=1, user_api="blas"),
            ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,)) as pool,
        ):
            _team.pool, _team.size = pool, threads
            yield
    finally:
        torch.set_num_threads(outer[0])
        _team.pool, _team.size = outer[1:]


def count() -> int:
    return _team.size


def each(function: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """`map`, on the threads of the enclosing `using`. A call from inside a job runs in line."""
    pool, size = _team.pool, _team.size
    if pool is None or size == 1 or len(jobs) == 1:
        return [function(job) for job in jobs]
    results: list[Any] = [None] * len(jobs)
    queue = iter(list(enumerate(jobs)))

    def drain() -> None:
        for position, job in queue:
            results[position] = function(job)

    # A thread outside inference mode may not write to the caller's tensors.
    helping = torch.inference_mode()(drain) if torch.is_inference_mode_enabled() else drain
    helpers = [pool.submit(helping) for _ in range(min(size, len(jobs)) - 1)]
    _team.size = 1
    try:
        drain()
    finally:
        _team.size = size
        list(queue)  # after an error or Ctrl-C, leave the helpers nothing to start
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return results


def slices(length: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, length, size)]
