"""Work on a cluster of two worker processes, all on the loopback interface."""

import importlib
import logging
import os
import signal
import socket
import sys

import numpy as np
import pandas as pd
import pytest

import oddspot as odd
from oddspot._cluster import on_cluster
from oddspot._parallel import parallel_map

distributed = pytest.importorskip("distributed")

NULL, ODD = odd.models.Poisson(60), odd.models.Poisson(12)


def local_cluster(n_workers):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health page takes any port
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def remotely(cluster):
    """Call a function on the cluster, and insist that the workers ran tasks for it."""

    def run(function, *arguments, **options):
        with distributed.Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(2)
        with on_cluster(cluster.scheduler_address):
            before = tasks_done()
            result = function(*arguments, **options)
            assert tasks_done() >= before + 2
        return result

    def tasks_done():
        return sum(
            prefix.state_counts["memory"] for prefix in cluster.scheduler.task_prefixes.values()
        )

    return run


def test_simulation_gives_the_result_of_one_thread(remotely, square):
    patterns = ODD.simulate(square, 3, rng=0)
    with pytest.warns(odd.OddspotWarning, match="count"):
        here = odd.envelope_test(patterns, NULL, n_null=999, rng=1, n_jobs=1)
        there = remotely(odd.envelope_test, patterns, NULL, n_null=999, rng=1)
    np.testing.assert_array_equal(there.pvalues, here.pvalues)
    np.testing.assert_array_equal(there.envelopes[0].upper, here.envelopes[0].upper)


def test_fitting_gives_the_result_of_one_thread(remotely, square):
    patterns = NULL.simulate(square, 4, rng=0)
    there = remotely(odd.models.Thomas.fit, patterns)
    assert there.parameters == odd.models.Thomas.fit(patterns, n_jobs=1).parameters


def test_learners_give_the_result_of_one_thread(remotely):
    rows = np.random.default_rng(0).normal(size=(240, 3))
    rows[:15] += 3
    options = {"learners": ["one-class-svm", "adaboost"], "local_tests": "simes", "rng": 0}
    here = odd.acode(rows[:40], rows[40:], n_jobs=1, **options)
    there = remotely(odd.acode, rows[:40], rows[40:], **options)
    np.testing.assert_array_equal(there.pvalues, here.pvalues)
    pd.testing.assert_frame_equal(there.tuning, here.tuning)
    assert there.bound() == here.bound() > 0


def test_comparing_groups_gives_the_result_of_one_thread(remotely):
    study = [frame for frame in odd.load_flu() if frame.stratum == "M2-M1"]
    options = {"types": ("M1", "M2"), "n_permutations": 1999, "rng": 0}
    here = odd.compare_groups(study, n_jobs=1, **options)
    there = remotely(odd.compare_groups, study, **options)
    pd.testing.assert_frame_equal(there.to_frame(), here.to_frame(), check_exact=True)


def test_workers_use_their_own_compiled_kernels(remotely):
    """A kernel sent by value would be compiled again on each worker."""
    from oddspot._random import stream

    def is_the_cached_one(kernel):
        return kernel is sys.modules["oddspot._random"].stream

    assert remotely(lambda: list(parallel_map(is_the_cached_one, [stream] * 2))) == [True, True]


def test_errors_come_back_as_they_were_raised(cluster, square):
    home = os.getpid()

    def stray(window, rng):
        return [[0.5, 0.5 if os.getpid() == home else 2.0]]

    with on_cluster(cluster.scheduler_address), pytest.raises(ValueError, match="outside"):
        odd.power_study(stray, ODD, square, n_null=19, n_replications=40, rng=0)


def test_a_simulator_from_a_module_that_the_workers_lack(cluster, square, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def draw(window, rng): return rng.random((9, 2))")
    monkeypatch.syspath_prepend(tmp_path)
    draw = importlib.import_module("only_here").draw
    with on_cluster(cluster.scheduler_address), pytest.raises(ValueError, match="only_here"):
        odd.power_study(draw, ODD, square, n_null=19, n_replications=40, rng=0)


def test_a_power_study_outlives_a_killed_worker(remotely, square, tmp_path):
    home, calls, victim = os.getpid(), tmp_path / "calls", tmp_path / "victim"

    def sparse(window, rng):
        if os.getpid() != home:
            with calls.open("a") as file:
                file.write(f"{os.getpid()}\n")
            if len(calls.read_text().split()) > 60:
                try:
                    victim.open("x").close()
                except FileExistsError:
                    pass
                else:
                    victim.write_text(str(os.getpid()))
                    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return rng.random((12, 2))

    options = {"n_null": 199, "n_replications": 40, "replications_per_null": 4, "rng": 0}
    here = odd.power_study(NULL, sparse, square, n_jobs=1, **options)
    assert not calls.exists()
    there = remotely(odd.power_study, NULL, sparse, square, **options)
    pd.testing.assert_frame_equal(there.rates, here.rates, check_exact=True)
    assert 0 < here.rates["power"][0] < 1
    workers = calls.read_text().split()
    assert victim.read_text() in workers and len(set(workers)) >= 2
    assert len(workers) > 40 * 5  # every odd pattern was made on a worker, and some twice


def refusal(address, **options):
    with pytest.raises(ValueError) as caught, on_cluster(address, **options):
        pass
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_an_address_where_nothing_listens():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert f"No Dask scheduler answered at {address}" in refusal(address, timeout=0.3)


def test_a_server_that_says_nothing():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "answered" in refusal(f"127.0.0.1:{silent.getsockname()[1]}", timeout=0.3)


def test_the_web_port_in_place_of_the_schedulers(cluster):
    assert "dashboard" in refusal(f"127.0.0.1:{cluster.scheduler.http_server.port}", timeout=0.3)


@pytest.mark.parametrize("address", ["", None, "nonsense://"])
def test_what_is_no_address(address):
    assert "Give the address" in refusal(address, timeout=0.3)


def test_a_scheduler_without_workers():
    with local_cluster(0) as empty:
        assert "has no workers" in refusal(empty.scheduler_address, timeout=1)


def test_without_dask(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "dask[distributed]" in refusal(cluster.scheduler_address)
