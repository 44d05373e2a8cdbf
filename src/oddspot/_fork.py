"""Giving another core some work that threads cannot share, because it holds Python's lock."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

A = TypeVar("A")
B = TypeVar("B")


def side_by_side(ours: Callable[[], A], theirs: Callable[[], B]) -> tuple[A, B]:
    """The results of two functions. A copy of this process runs `theirs`, if a core is free for it.

    Only its result comes back. If the copy fails, warns or dies, the function is run here after
    all, so the caller meets the same errors and warnings either way. Only on Linux is a copy safe.
    """
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        return ours(), theirs()
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe:
        try:
            if not (copy := os.fork()):
                pipe.close()
                _serve(theirs, writing)
        except OSError:  # no memory or process is left
            return ours(), theirs()
        finally:
            os.close(writing)
        try:
            own, sent = ours(), pipe.read()
        finally:
            with suppress(OSError):  # the system may have cleared it away already
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)
    try:
        return own, pickle.loads(sent)
    except (EOFError, pickle.UnpicklingError):
        pass
    return own, theirs()


def _serve(work: Callable[[], object], writing: int) -> NoReturn:
    """The whole life of the copy. It must not return to its caller, nor tidy the caller's files."""
    try:
        warnings.showwarning = lambda *_, **__: os._exit(1)
        with open(writing, "wb") as pipe:
            pickle.dump(work(), pipe)
    finally:
        os._exit(0)
