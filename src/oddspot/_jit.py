"""The one way hot loops are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return numba.njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, cache on disk and release the GIL. Division follows NumPy."""
    return _compile(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` for finite numbers whose sums may be reordered, so that they vectorise."""
    return _compile(function, fastmath=True)
