"""The one way hot loops are compiled, and their cache on disk.

A compiled kernel holds the code of those that it calls, but numba would look only at its own file,
and its cache outlives an upgrade. So the cache is keyed by the sources of all kernels. With a numba
that `_dispatcher` does not fit, kernels are plain numba functions: as right, but slower.
"""

import hashlib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from numba import config, extending, njit
from numba.cpython.unsafe import numbers

from . import __version__

# As kernels call them, which is without their first parameter.
intrinsic: Any = extending.intrinsic
trailing_zeros: Any = numbers.trailing_zeros

_CONSTANTS = re.compile(rb"from (\.+)([\w.]+) import (?:\([^)]*|.*)\b[A-Z_][A-Z_\d]+\b")


def _hash_of_kernels() -> str:
    """Of the files that import this one or numba, and those that they take constants from."""
    sources = {path: path.read_bytes() for path in Path(__file__).parent.rglob("[!.]*.py")}
    kernels = {p for p, text in sources.items() if b"_jit import" in text or b"from numba" in text}
    for path in list(kernels):
        for dots, module in _CONSTANTS.findall(sources[path]):
            home = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
            kernels |= {home.with_suffix(".py"), home / "__init__.py"}
    whole = b"".join(sources.get(path, b"") for path in sorted(kernels))
    return hashlib.sha256(__version__.encode() + whole).hexdigest()[:12]


_SOURCES = _hash_of_kernels()  # now, since an upgrade may replace the files while we run

Kernel: Any
try:
    from ._dispatcher import Kernel, check_internals

    check_internals()
except Exception:  # numba's internals have changed
    Kernel = None


def _compile(function: Callable[..., Any], *, fastmath: bool) -> Any:
    if getattr(config, "DISABLE_JIT", False):
        return function
    if Kernel is not None:
        return Kernel(function, _SOURCES, fastmath=fastmath, _nrt=True)
    function.__qualname__ += f"_{_SOURCES}"  # the plain cache names its files after this
    plain = partial(njit, function, fastmath=fastmath, nogil=True, error_model="numpy")
    try:
        return plain(cache=True)
    except RuntimeError:  # no folder can be written
        return plain()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, cache on disk and release the GIL. Division follows NumPy."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` for finite numbers whose sums may be reordered, so that they vectorise."""
    return _compile(function, fastmath=True)


def awaits_compiling(compiled: Any) -> bool:
    """Whether a kernel's first call would compile it, which another process could do ahead."""
    return Kernel is not None and isinstance(compiled, Kernel) and compiled._cache.is_empty


def borrowing(compiled: Any) -> Any:
    """Mark a kernel for hot loops that neither makes nor returns an array.

    It is inlined, and counts no references. Those counts are atomic, so they are slow, and threads
    that share an array queue up for them.
    """
    if Kernel is not None and isinstance(compiled, Kernel):
        compiled._options |= {"_nrt": False, "forceinline": True}
    return compiled
