"""Spreading tasks over threads, or over the joblib backend that the user has chosen."""

import copyreg
import os
import sys
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

import joblib
from joblib.parallel import ThreadingBackend

T = TypeVar("T")
R = TypeVar("R")

_BAR = threading.Lock()

# Pools that are not in use, by size. New threads take milliseconds to spread over the cores.
_IDLE: dict[int, list[ThreadPoolExecutor]] = defaultdict(list)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_IDLE.clear)


def parallel_map(
    function: Callable[[T], R],
    tasks: Sequence[T],
    *,
    n_jobs: int = -1,
    progress: str | None = None,
    local: bool = False,
) -> Generator[R, None, None]:
    """Yield `function(task)` for each task, in order, as the results arrive.

    `progress` labels a bar on standard error. `local` keeps the work on threads of this process
    whatever the backend, for tasks that share large arrays.
    """
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of threads, or -1 for all, not {n_jobs!r}.")
    results: Generator[R, None, None]
    if n_jobs == 1 or len(tasks) <= 1:
        results = (function(task) for task in tasks)
    elif local or isinstance(backend := _chosen_backend(), ThreadingBackend):
        results = _map_on_threads(function, tasks, ThreadingBackend().effective_n_jobs(n_jobs))
    elif hasattr(backend, "client"):
        from ._cluster import map_on_cluster

        _send_kernels_by_name()
        results = map_on_cluster(backend, function, tasks)
    else:
        parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator")
        results = parallel(joblib.delayed(function)(task) for task in tasks)
    return results if progress is None else _with_bar(results, len(tasks), progress)


def chunks(total: int, size: int) -> list[range]:
    """Consecutive ranges of at most `size` that cover `range(total)`."""
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def _chosen_backend() -> Any:
    return joblib.parallel.get_active_backend(prefer="threads")[0]


def _map_on_threads(
    function: Callable[[T], R], tasks: Sequence[T], n_threads: int
) -> Generator[R, None, None]:
    """joblib's own threads are polled every 10 ms, which is as long as a whole stage can take."""
    try:
        pool = _IDLE[n_threads].pop()  # ours alone, so that a map within a task cannot block it
    except IndexError:
        pool = ThreadPoolExecutor(n_threads)
    running = deque[Future[R]]()
    try:
        for task in tasks:
            running.append(pool.submit(function, task))
            if len(running) > 4 * n_threads:  # so that results cannot pile up
                yield running.popleft().result()
        while len(running) > 1:
            yield running.popleft().result()
        last = running.pop().result()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    _IDLE[n_threads].append(pool)
    yield last


@cache
def _send_kernels_by_name() -> None:
    """Numba pickles a kernel as code, which each worker would compile again, without its cache."""
    from numba.core.registry import CPUDispatcher

    def reduce(kernel: Any) -> Any:
        home, name = str(kernel.__module__), kernel.__qualname__
        ours = home.startswith("oddspot.") and getattr(sys.modules[home], name, None) is kernel
        return name if ours else kernel.__reduce__()

    copyreg.pickle(CPUDispatcher, reduce)


def _with_bar(results: Iterator[R], total: int, label: str) -> Generator[R, None, None]:
    """Only the outermost loop has a bar."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter) or not _BAR.acquire(blocking=False):
        yield from results
        return
    try:
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(label), total=total)
            for result in results:
                bar.advance(task)
                yield result
    finally:
        _BAR.release()
