import os
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from oddspot import _checks

GIB = 2**30


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A machine of 64 GiB, whose /proc and /sys are in a folder."""
    memory = SimpleNamespace(total=64 * GIB, available=64 * GIB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(_checks, "_memory_limits", partial(_checks._memory_limits, tmp_path))
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    return memory


def assert_limit(gibibytes, source):
    _checks.check_memory(0.9 * gibibytes * GIB, "This", "")
    with pytest.raises(ValueError, match=f"{source} {gibibytes}.0 GiB"):
        _checks.check_memory(1.1 * gibibytes * GIB, "This", "")


def test_the_machine_is_asked_without_sysconf_as_on_windows(machine, monkeypatch):
    machine.total = 8 * GIB
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(_checks.sys, "platform", "win32")
    assert_limit(8, "this machine has")
    machine.total, machine.available = 64 * GIB, GIB
    with pytest.raises(ValueError, match="other programs leave"):
        _checks.check_memory(32 * GIB, "This", "")


@pytest.mark.parametrize(
    "job", [{"MEM_PER_NODE": "4096"}, {"MEM_PER_CPU": "1024", "CPUS_ON_NODE": "4"}]
)
def test_slurm(machine, monkeypatch, job):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")  # all that there is
    assert_limit(64, "this machine has")
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert_limit(4, "SLURM job has")


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": 2 * GIB}),
        ("0::/", {"memory.max": 2 * GIB}),
        ("5:cpu:/other\n4:cpuset,memory:/job", {"memory/job/memory.limit_in_bytes": 2 * GIB}),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 2 * GIB}),
    ],
)
def test_control_groups(machine, tmp_path, groups, files):
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert_limit(2, "job or container has")
