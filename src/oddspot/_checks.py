"""Checks of arguments. An error names the argument, its value and the fix."""

import difflib
import inspect
import math
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from .wording.arguments import argument

T = TypeVar("T")


class OddspotWarning(UserWarning):
    """Something about the data or the analysis that the user should read."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("oddspot."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OddspotWarning, stacklevel=level)


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> float:
    """A finite number between `low` and `high`, which are allowed only if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (low <= number <= high if closed else low < number < high):
            return number
    limits = []
    if low > -math.inf:
        limits.append(f" at least {low:g}" if closed else f" above {low:g}")
    if high < math.inf:
        limits.append(f" at most {high:g}" if closed else f" below {high:g}")
    raise ValueError(
        f"{argument(name)} must be a finite number{' and'.join(limits)}, not {value!r}."
    )


def check_alpha(alpha: Any, name: str = "alpha") -> float:
    """A level strictly between 0 and 1."""
    return check_number(name, alpha, 0, 1)


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number, at least `minimum`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= minimum:
        return int(value)
    raise ValueError(f"{argument(name)} must be a whole number, at least {minimum}, not {value!r}.")


def check_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """One of `choices`, in any letter case; returns it as `choices` spell it."""
    spelled = {choice.lower(): choice for choice in choices}
    if isinstance(value, str) and value.lower() in spelled:
        return spelled[value.lower()]
    near = difflib.get_close_matches(str(value).lower(), spelled, n=1)
    hint = f" Did you mean {spelled[near[0]]!r}?" if near else ""
    known = ", ".join(spelled.values())
    raise ValueError(f"{argument(name, repr(value))} is not one of: {known}.{hint}")


def look_up(name: str, value: Any, table: Mapping[str, T]) -> T:
    """The entry of a table of names."""
    return table[check_choice(name, value, table)]


def check_memory(n_bytes: float, what: str, fix: str) -> None:
    """Refuse work that cannot fit in the memory that this process may have, before it starts."""
    if n_bytes < 2**26:  # less than Python took to start
        return
    limit, source = min(_memory_limits())
    if n_bytes > limit:
        raise ValueError(
            f"{what} would need about {n_bytes / 2**30:,.1f} GiB of memory, and {source} "
            f"{limit / 2**30:,.1f} GiB. {fix}"
        )


def _memory_limits(root: Path = Path("/")) -> Iterator[tuple[float, str]]:
    import psutil

    memory = psutil.virtual_memory()
    yield memory.total, "this machine has"
    if sys.platform != "darwin":  # which makes room by compressing
        yield memory.available + psutil.Process().memory_info().rss, "other programs leave"

    def slurm(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cpus = slurm("CPUS_ON_NODE") or slurm("CPUS_PER_TASK") or 1
    if mebibytes := slurm("MEM_PER_NODE") or slurm("MEM_PER_CPU") * cpus:
        yield mebibytes * 2**20, "this SLURM job has"
    for file in _cgroup_files(root):
        with suppress(OSError, ValueError):  # no such group, or "max"
            yield int(file.read_text()), "this job or container has"


def _cgroup_files(root: Path) -> Iterator[Path]:
    """Where the limits are of this process's control group and those above it, in v2 and v1."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace")
    except OSError:
        lines = ""
    for controllers, name in ("", "memory.max"), ("memory", "memory/memory.limit_in_bytes"):
        mount = root / "sys/fs/cgroup" / name
        listed = rf"(?:.*,)?{controllers}(?:,[^:]*)?" if controllers else ""
        own = re.search(rf"(?m)^\d+:{listed}:/(.*)", lines)
        group = Path(own[1] if own else "")
        yield from (mount.parent / folder / mount.name for folder in (group, *group.parents))
