"""The grid of radii on which a summary function is evaluated."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._jit import vector_kernel
from ..._types import Floats, Ints
from ..window import Window


class Radii(NamedTuple):
    """Radii for kernels. A distance counts at r if it is at most r, give or take rounding."""

    r: Floats
    per_step: float
    """One over the spacing, or 0 where the spacing is uneven."""
    slack: float
    reach: float


def make_radii(r: Floats, window: Window) -> Radii:
    """Prepare increasing radii for patterns in `window`."""
    r = np.array(r, dtype=float)
    slack = window._rounding + 1e-13 * r[-1]
    even = len(r) > 1 and np.abs(r - np.linspace(r[0], r[-1], len(r))).max() < slack / 4
    even = even and r[-1] * len(r) < 2**20 * (r[-1] - r[0])  # steps are found in single precision
    return Radii(r, (len(r) - 1) / (r[-1] - r[0]) if even else 0.0, slack, r[-1] + slack)


def check_radii(r: ArrayLike) -> Floats:
    """The user's radii, as a copy."""
    fix = "such as numpy.linspace(0, 0.25, 513)"
    try:
        radii = np.array(r, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"r must be a sequence of radii, {fix}, not {r!r}.") from None
    if radii.ndim != 1 or not len(radii):
        raise ValueError(f"r must be a sequence of radii, {fix}; its shape is {radii.shape}.")
    if not (np.isfinite(radii).all() and radii[0] >= 0 and radii[-1] > 0):
        raise ValueError(
            f"r must be finite, not negative and not all 0, {fix}; it runs from {radii[0]:g} "
            f"to {radii[-1]:g}."
        )
    if len(falls := np.flatnonzero(np.diff(radii) <= 0)):
        k = falls[0]
        raise ValueError(f"r must increase, and {radii[k + 1]:g} follows {radii[k]:g}. Sort it.")
    return radii


@vector_kernel
def first_radii(radii: Radii, distances: Floats, count: int, places: Ints) -> None:
    """Fill `places` with the first radius at which each distance counts; past the last if none."""
    r, per_step, slack, size = radii.r, radii.per_step, radii.slack, len(radii.r)
    if per_step > 0:
        origin = r[0] + slack
        for k in range(count):
            steps = min(max((distances[k] - origin) * per_step, 0.0), size)
            places[k] = np.int32(math.ceil(steps))
        return
    for k in range(count):
        low, width = 0, size + 1
        while width > 1:
            half = width >> 1
            low += half * (r[low + half - 1] + slack < distances[k])
            width -= half
        places[k] = low
