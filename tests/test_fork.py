import os
import signal
import sys
import time
import warnings

import pytest

from oddspot._fork import side_by_side

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})


def test_a_copy_does_the_second_part_and_its_result_comes_whole():
    ours, (theirs, large) = side_by_side(os.getpid, lambda: (os.getpid(), b"x" * 2**22))
    assert ours == os.getpid() != theirs
    assert large == b"x" * 2**22
    with pytest.raises(ChildProcessError):
        os.waitpid(theirs, os.WNOHANG)


def test_its_errors_and_warnings_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        side_by_side(int, lambda: 1 / 0)
    with pytest.warns(UserWarning, match="no such glyph"):
        side_by_side(int, lambda: warnings.warn("no such glyph", stacklevel=1))


def test_a_copy_that_dies_while_it_answers_loses_nothing():
    home = os.getpid()

    class Fatal:
        def __reduce__(self):
            os.kill(os.getpid(), signal.SIGKILL)

    def work():
        return [b"x" * 2**20, "here" if os.getpid() == home else Fatal()]

    assert side_by_side(int, work)[1] == [b"x" * 2**20, "here"]


def test_an_interruption_does_not_wait_for_the_copy(tmp_path):
    def interrupted():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        side_by_side(interrupted, lambda: (time.sleep(30), (tmp_path / "late").touch()))
    assert not list(tmp_path.iterdir())


def refuse():
    raise BlockingIOError


@pytest.mark.parametrize(
    ("name", "value"),
    [("os.fork", refuse), ("sys.platform", "darwin"), ("os.sched_getaffinity", lambda _: {0})],
)
def test_without_a_copy_both_parts_are_done_here(monkeypatch, name, value):
    monkeypatch.setattr(name, value)
    assert side_by_side(os.getpid, os.getpid) == (os.getpid(), os.getpid())
