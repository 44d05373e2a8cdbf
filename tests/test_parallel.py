import multiprocessing
import os
import sys
import threading
from types import SimpleNamespace

import joblib
import pytest

from oddspot import _parallel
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


def test_joblibs_number_of_jobs_is_the_default():
    def threads(**options):
        return set(parallel_map(lambda _: threading.get_ident(), range(20), **options))

    with joblib.parallel_config(n_jobs=1):
        assert threads() == threads(local=True) == {threading.get_ident()}
        assert threading.get_ident() not in threads(n_jobs=2)
    three = threading.Barrier(3, timeout=60)
    with joblib.parallel_config(n_jobs=3):
        assert sorted(parallel_map(lambda _: three.wait(), range(3))) == [0, 1, 2]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("backend", ["multiprocessing", "loky"])
def test_other_processes_take_closures_and_find_the_kernels_by_name(backend):
    from oddspot.curves import pointwise

    sent = pointwise.fold

    def task(k):
        return k, os.getpid(), sent is pointwise.fold, lambda: k

    with joblib.parallel_config(backend=backend, n_jobs=2):
        order, processes, same, closures = zip(*parallel_map(task, range(20)), strict=True)
    assert list(order) == [closure() for closure in closures] == list(range(20))
    assert os.getpid() not in processes
    assert all(same)


@pytest.fixture
def log(monkeypatch, capsys):
    """The lines for tasks that take so many seconds each, by a clock that only they move."""
    clock = [0.0]
    monkeypatch.setattr(_parallel, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(_parallel, "_unreported", 0.0)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def lines(seconds, progress="Working"):
        work = parallel_map(
            lambda taken: clock.append(clock.pop() + taken), seconds, n_jobs=1, progress=progress
        )
        assert len(list(work)) == len(seconds)
        return capsys.readouterr().err.splitlines()

    return lines


def test_a_log_hears_early_how_long_the_work_will_take(log):
    lines = log([15] + [1] * 299)  # the first task compiles
    assert lines[0] == "Working: 1% done, about 5 min to go."
    assert lines[-1] == "Working: done in about 5 min."
    assert len(lines) == 11
    assert len(log([60] * 1000)) <= 22


def test_short_work_is_silent_until_it_adds_up(log):
    assert log([100] * 5, progress=None) == []
    assert [len(log([1] * 8)) > 0 for _ in range(4)] == [False, False, False, True]
