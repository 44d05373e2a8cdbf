"""Intensities that vary over the window: the user's function, or a kernel estimate."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
from llvmlite import ir
from numba import types

from ...._jit import intrinsic, kernel
from ...._text import printable
from ...._types import Floats
from ...pattern import PackedPatterns
from ...window import Window

_STENCIL, _MOST_NODES = 16, 2048
_LEAST = 2 * math.pi * math.exp(-(5**2) / 2)  # what one point adds at five standard deviations


def intensity_name(intensity: Any) -> float | str:
    """A number as it is, and a function by its name."""
    if not callable(intensity):
        return float(intensity)
    function = getattr(intensity, "func", intensity)
    return printable(getattr(function, "__name__", type(function).__name__).strip("<>")) + "(x, y)"


def intensity_at(intensity: Any, xy: Floats, *, zero: bool = False) -> Floats:
    """The user's number or function at these points. It must be positive, or may be `zero`."""
    x, y = np.array(xy.T)
    try:
        values = intensity(x, y) if callable(intensity) else intensity
    except (TypeError, ValueError):
        values = None
    # A function of one point fails on arrays or, as np.max([x, y]) does, makes them one number.
    if callable(intensity) and np.ndim(values) == 0:
        values = np.vectorize(intensity, otypes=[float])(*xy.T)
    if np.shape(values) not in ((), x.shape):
        raise ValueError(
            f"The intensity {intensity_name(intensity)} must return one number for each of the "
            f"{len(x):,} points that it is given; it returned shape {np.shape(values)}."
        )
    values = np.full(x.shape, values, float)
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0 if zero else values > 0)))):
        need = "0 or more all over the window" if zero else "above 0 wherever a point can lie"
        raise ValueError(
            f"The intensity is {values[bad[0]]:g} at ({xy[bad[0], 0]:g}, {xy[bad[0], 1]:g}). It "
            f"must be finite and {need}. Correct it there, or leave that place out of the window."
        )
    return values


def kernel_intensity(window: Window, sigma: float) -> Callable[[PackedPatterns], Floats]:
    """The Gaussian kernel estimate at each point from the others, over the kernel's mass inside.

    A Gaussian is the convolution of two narrower ones. So each point is spread over nodes σ/2
    apart and read back from them, which takes time linear in the points and errs by about 1e-6.
    """
    from scipy.special import erf

    corners = np.reshape(window.bounds, (2, 2))
    step, sides = sigma / 2, corners[1] - corners[0]
    if sides.max() / step > _MOST_NODES:
        raise ValueError(
            f"sigma={sigma:g} is too small for a window of side {sides.max():g}. It is in the unit "
            "of the coordinates, and should be well above the distance between neighbours."
        )
    pixels = 1 if window.is_rectangle else int(np.clip(8 * sides.max() / step, 1024, _MOST_NODES))
    edges = np.linspace(corners[0], corners[1], pixels + 1)
    x, y = (edges[1:] + edges[:-1]).T / 2
    inside = shapely.contains_xy(shapely.from_wkb(window._wkb), x[:, None], y)
    integrals = []
    for own in (edges - corners[0]).T / step:
        nodes = np.arange(int(own[-1]) + _STENCIL + 2)[:, None] - _STENCIL // 2
        integrals.append(np.diff(erf((own - nodes) / 2)) * step * math.sqrt(math.pi))
    return partial(_leave_one_out, corners[0], step, integrals[0] @ inside @ integrals[1].T)


@intrinsic
def _add_scaled(typing: Any, to: Any, at: Any, factor: Any, source: Any, start: Any) -> Any:
    """Add a stencil's length of `source`, scaled, to `to`. So short a loop is not vectorised."""

    def generate(context: Any, code: ir.IRBuilder, signature: Any, given: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), _STENCIL)
        arrays = (context.make_array(signature.args[k])(context, code, given[k]) for k in (0, 3))
        target, origin = (
            code.bitcast(code.gep(array.data, [place]), vector.as_pointer())
            for array, place in zip(arrays, (given[1], given[4]), strict=True)
        )
        lone = code.insert_element(vector(None), given[2], ir.IntType(32)(0))
        factors = code.shuffle_vector(lone, lone, ir.VectorType(ir.IntType(32), _STENCIL)(None))
        added = code.fmul(factors, code.load(origin, align=8))
        code.store(code.fadd(code.load(target, align=8), added), target, align=8)

    return types.void(to, types.int64, types.float64, source, types.int64), generate


@kernel
def _leave_one_out(origin: Floats, step: float, mass: Floats, batch: PackedPatterns) -> Floats:
    values, grid, narrowing = np.empty(len(batch.xy)), np.empty(mass.shape), math.exp(-0.5)
    width, sums = mass.shape[1], np.empty((2, _STENCIL))
    for pattern in range(len(batch.starts) - 1):
        start, n = batch.starts[pattern], batch.starts[pattern + 1] - batch.starts[pattern]
        corner, share = np.empty(n, np.int64), np.empty((n, 2, _STENCIL))
        grid[:] = 0
        for i in range(n):
            corner[i] = 0
            for axis in range(2):
                place = max(batch.xy[start + i, axis] - origin[axis], 0.0) / step
                corner[i] = corner[i] * width + int(place) + 1
                away = place - int(place) + _STENCIL // 2 - 1
                value, factor = math.exp(-(away**2) / 4), math.exp(away / 2 - 0.25)
                for a in range(_STENCIL):
                    share[i, axis, a], value, factor = value, value * factor, factor * narrowing
        for i in range(n):
            for a in range(_STENCIL):
                _add_scaled(
                    grid, corner[i] + a * width, share[i, 0, a], share, (2 * i + 1) * _STENCIL
                )
        for i in range(n):
            for a in range(_STENCIL):
                sums[0, a] = sums[1, a] = 0
            for a in range(_STENCIL):
                _add_scaled(sums, 0, share[i, 0, a], grid, corner[i] + a * width)
                _add_scaled(sums, _STENCIL, share[i, 0, a], mass, corner[i] + a * width)
            everyone = inside = across = up = 0.0
            for a in range(_STENCIL):
                u, v = share[i, 0, a], share[i, 1, a]
                everyone, inside = everyone + v * sums[0, a], inside + v * sums[1, a]
                across, up = across + u * u, up + v * v
            values[start + i] = max(everyone - across * up, _LEAST) / inside
    return values
