import multiprocessing
import sys
import threading

import pytest

from oddspot._parallel import parallel_map


def squares(n=50):
    return list(parallel_map(lambda k: k * k, range(n), n_jobs=2))


@pytest.mark.parametrize("n", [0, 1, 2, 9, 50])
def test_results_come_in_order(n):
    assert squares(n) == [k * k for k in range(n)]


def test_threads_are_reused_and_do_not_pile_up():
    squares()
    before = threading.active_count()
    for _ in range(20):
        squares()
    assert threading.active_count() <= before + 2


def test_a_map_within_a_task_finishes():
    assert list(parallel_map(squares, [20] * 6, n_jobs=2)) == [squares(20)] * 6


def test_an_error_reaches_the_caller_and_spares_later_maps():
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(lambda k: 1 / (k - 3), range(50), n_jobs=2))
    assert squares(3) == [0, 1, 4]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_starts_threads_of_its_own():
    expected = squares()
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(squares() != expected), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0
