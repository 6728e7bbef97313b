import os
import signal
import time
from contextlib import closing

import pytest

from pipeline import forking
from pipeline.forking import Forks, forked_map


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(forking, "_cores", lambda: 3)


def test_results_keep_their_order_and_come_from_several_processes():
    squares, processes = zip(*forked_map(lambda k: (k * k, os.getpid()), range(7)), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25, 36)
    assert len(set(processes)) == 3


def test_the_work_of_a_process_that_dies_is_done_again():
    parent = os.getpid()
    assert forked_map(lambda k: k if os.getpid() == parent else os._exit(1), range(6)) == [
        *range(6)
    ]


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        forked_map(lambda k: 1 / (k - 1), range(6))


def test_a_map_that_is_left_early_does_not_answer_the_next():
    with closing(Forks(lambda k: time.sleep(k / 10) or k, 2)) as forks:
        first = forks.map([0, 3])
        assert next(first) == 0
        first.close()
        assert list(forks.map([1, 2, 0])) == [1, 2, 0]


def test_the_work_of_a_stuck_process_is_done_again():
    parent = os.getpid()
    with closing(Forks(lambda k: k if os.getpid() == parent else signal.pause(), 2, 0.1)) as forks:
        assert list(forks.map(range(3))) == [0, 1, 2]


def test_a_copy_runs_none_of_the_signal_handlers():
    before = signal.signal(signal.SIGUSR2, lambda *_: None)
    try:
        handlers = forked_map(lambda _: signal.getsignal(signal.SIGUSR2), range(6))
    finally:
        signal.signal(signal.SIGUSR2, before)
    assert handlers == [signal.SIG_DFL] * 6
