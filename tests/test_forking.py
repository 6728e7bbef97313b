import os

import pytest

from pipeline import forking
from pipeline.forking import forked_map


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
