"""Our subclasses of numba's internals, which compile less, load sooner and survive damage.

Whatever goes wrong with the cache costs a compilation and nothing else.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from ._files import probe_folder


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


def _probing(locator: type) -> type:
    """One of numba's places for a cache, tried without `tempfile`."""

    def ensure_cache_path(self: Any) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        probe_folder(folder)

    return type(locator.__name__, (locator,), {"ensure_cache_path": ensure_cache_path})


class _Places(caching.CompileResultCacheImpl):
    _locator_classes: Any = [_probing(one) for one in caching.CacheImpl._locator_classes]  # noqa: RUF012


class _Disk(caching.FunctionCache):
    _impl_class = _Places


class _Cache(caching.NullCache):
    """numba's cache of one kernel, opened on first use. `sources` is part of its files' names."""

    def __init__(self, function: Callable[..., Any], sources: str) -> None:
        self._function, self._sources = function, sources

    @cached_property
    def _disk(self) -> Any:
        disk = _Disk(self._function)
        name, stamp = disk._impl.filename_base, disk._impl.locator.get_source_stamp()
        disk._cache_file = _CheckedFiles(disk.cache_path, f"{name}.{self._sources}", stamp)
        return disk

    @property
    def is_empty(self) -> bool:
        """Whether there is a place for the kernel on disk, and nothing in it yet."""
        with suppress(Exception):
            return not self._disk._cache_file._load_index()
        return False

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
                    if self._sources not in path.name:
                        path.unlink(missing_ok=True)


class _Inlined(compiler.Compiler):
    """For code that runs only within its callers. They optimise it, so this need not."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_final_module, self.state.library = lambda: None, library
        return super().compile_extra(function)


class Kernel(CPUDispatcher):
    """A kernel as Python calls it. Other kernels call a twin, which is quicker to compile.

    The twin has no way in from Python, and no cache, since its code becomes part of its caller's.
    """

    def __init__(self, function: Callable[..., Any], sources: str, **options: Any) -> None:
        options |= {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        options["forceinline"] = False  # numba would otherwise inherit it from the caller
        super().__init__(function, targetoptions=options | {"nogil": True, "_nrt": True})
        self._cache, self._options = _Cache(function, sources), options

    @cached_property
    def _twin(self) -> Any:
        options = self._options | {"no_cpython_wrapper": True}
        pipeline = _Inlined if options["forceinline"] else compiler.Compiler
        return CPUDispatcher(self.py_func, targetoptions=options, pipeline_class=pipeline)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_


def check_internals() -> None:
    """Raise now, and not at a kernel's first call, if numba lacks something that we rely on."""
    trial = Kernel(check_internals, "")
    for dispatcher in trial, trial._numba_type_.dispatcher:
        dispatcher.targetdescr.options.parse_as_flags(compiler.Flags(), dispatcher.targetoptions)
    attrgetter("initialize")(rtsys)
    with suppress(RuntimeError):  # no folder can be written
        attrgetter("_load_overload", "_cache_file.flush")(trial._cache._disk)
