"""The one way hot loops are compiled, and their cache on disk.

A compiled kernel holds the code of those that it calls, but numba would look only at its own file,
and its cache outlives an upgrade. So the cache is keyed by the sources of all kernels. Whatever
goes wrong with it costs a compilation and nothing else.
"""

import hashlib
import pickle
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from numba import extending
from numba.core import caching, config, serialize
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.cpython.unsafe import numbers

from . import __version__

# As kernels call them, which is without their first parameter.
intrinsic: Any = extending.intrinsic
trailing_zeros: Any = numbers.trailing_zeros

_CONSTANTS = re.compile(rb"from (\.+)([\w.]+) import (?:\([^)]*|.*)\b[A-Z_][A-Z_\d]+\b")


def _hash_of_kernels() -> str:
    """Of the files that import this one, and those that they take constants from."""
    sources = {path: path.read_bytes() for path in Path(__file__).parent.rglob("[!.]*.py")}
    kernels = {path for path, source in sources.items() if b"_jit import" in source}
    for path in list(kernels):  # this file is among them, by the line above
        for dots, module in _CONSTANTS.findall(sources[path]):
            home = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
            kernels |= {home.with_suffix(".py"), home / "__init__.py"}
    whole = b"".join(sources.get(path, b"") for path in sorted(kernels))
    return hashlib.sha256(__version__.encode() + whole).hexdigest()[:12]


_SOURCES = _hash_of_kernels()  # now, since an upgrade may replace the files while we run


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged machine code would crash, and processes that save at once can swap their entries."""

    def save(self, key: Any, data: Any) -> None:
        packed = serialize.dumps((key, data))
        super().save(key, (zlib.crc32(packed), packed))

    def load(self, key: Any) -> Any:
        checksum, packed = super().load(key) or (None, b"")
        saved, data = pickle.loads(packed) if checksum == zlib.crc32(packed) else (None, None)
        return data if saved == key else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # the next save then replaces it
            return {}


class _Cache(caching.NullCache):
    """numba's cache of one kernel, opened on first use."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _disk(self) -> Any:
        disk = caching.FunctionCache(self._function)
        name, stamp = disk._impl.filename_base, disk._impl.locator.get_source_stamp()
        disk._cache_file = _CheckedFiles(disk.cache_path, f"{name}.{_SOURCES}", stamp)
        return disk

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, but machine code needs only the runtime."""
        with suppress(Exception):
            rtsys.initialize(target_context)
            return self._disk._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            self._disk.save_overload(sig, data)
            # Only the folders of our own kernels are ours to tidy.
            if self._function.__module__.startswith(f"{__package__}."):
                for path in Path(self._disk.cache_path).glob("*.nb[ic]"):
                    if _SOURCES not in path.name:
                        path.unlink(missing_ok=True)


class _Kernel(CPUDispatcher):
    """A kernel as Python calls it. Other kernels call a twin, which is quicker to compile.

    The twin has no way in from Python, and no cache, since its code becomes part of its caller's.
    """

    _has_twin = True

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        options["forceinline"] = False  # numba would otherwise inherit it from the caller
        super().__init__(function, targetoptions=options | {"nogil": True, "_nrt": True})
        self._cache, self._options = _Cache(function), options

    @cached_property
    def _twin(self) -> Any:
        options = self._options | {"no_cpython_wrapper": True}
        return CPUDispatcher(self.py_func, targetoptions=options)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_ if self._has_twin else super()._numba_type_


def _compile(function: Callable[..., Any], *, fastmath: bool, _nrt: bool) -> Any:
    if getattr(config, "DISABLE_JIT", False):
        return function
    return _Kernel(function, fastmath=fastmath, _nrt=_nrt)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, cache on disk and release the GIL. Division follows NumPy."""
    return _compile(function, fastmath=False, _nrt=True)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` for finite numbers whose sums may be reordered, so that they vectorise."""
    return _compile(function, fastmath=True, _nrt=True)


def two_way(compiled: Any) -> Any:
    """Mark a kernel that both Python and other kernels call in one run, so it is compiled once."""
    if isinstance(compiled, _Kernel):
        compiled._has_twin = False
    return compiled


def borrowing(compiled: Any) -> Any:
    """Mark a kernel for hot loops that neither makes nor returns an array.

    It is inlined, and counts no references. Those counts are atomic, so they are slow, and threads
    that share an array queue up for them.
    """
    if isinstance(compiled, _Kernel):
        compiled._options |= {"_nrt": False, "forceinline": True}
    return compiled
