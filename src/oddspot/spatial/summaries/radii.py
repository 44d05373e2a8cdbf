"""The grid of radii on which a summary function is evaluated."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats, Ints
from ..window import Window
from .pairs import Pairs, lengths

_STEPS = 4096


class Radii(NamedTuple):
    """Radii for kernels. A distance counts at r if it is at most r, give or take rounding."""

    r: Floats
    per_step: float
    """One over the spacing, or 0 where the spacing is uneven."""
    slack: float
    reach: float
    limits: Floats
    """The longest distance that counts at each radius, and infinity."""
    table: Ints
    """Gives nearly every distance its radius at once, however the radii are spaced."""


def make_radii(r: Floats, window: Window) -> Radii:
    """Prepare increasing radii for patterns in `window`."""
    r = np.array(r, dtype=float)
    slack = window._rounding + 1e-13 * r[-1]
    even = len(r) > 1 and np.abs(r - np.linspace(r[0], r[-1], len(r))).max() < slack / 4
    even = even and r[-1] * len(r) < 2**20 * (r[-1] - r[0])  # steps are found in single precision
    per_step, reach = (len(r) - 1) / (r[-1] - r[0]) if even else 0.0, r[-1] + slack
    limits, steps = np.append(r + slack, math.inf), (np.arange(_STEPS + 2) - 1e-6) / _STEPS * reach
    return Radii(r, per_step, slack, reach, limits, limits.searchsorted(steps).astype(np.uint32))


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


@borrowing
@kernel
def first_radii(radii: Radii, distances: Floats, count: int, places: Ints) -> None:
    """Fill `places` with the first radius at which each distance counts; past the last if none."""
    table, limits, per_distance = radii.table, radii.limits, _STEPS / radii.reach
    for k in range(count):
        steps = distances[k] * per_distance
        near = np.uint64(table[np.uint32(steps if steps < _STEPS else _STEPS)])
        while limits[near] < distances[k]:
            near += np.uint64(1)
        places[k] = near


@borrowing
@vector_kernel
def place_pairs(radii: Radii, pairs: Pairs, count: int) -> None:
    """`first_radii` of the pairs' lengths, which on an even grid need not be found in full.

    A rough root gives the nearest radius, and the squares tell exactly on which side it lies.
    The pairs' weights may be overwritten.
    """
    dx, dy, places, per_step = pairs.dx, pairs.dy, pairs.place, radii.per_step
    if per_step == 0:
        lengths(dx, dy, count, pairs.weight)
        first_radii(radii, pairs.weight, count, places)
        return
    origin, last = (radii.r[0] + radii.slack) * per_step, len(radii.r) - 1.0
    for k in range(count):
        squared = (dx[k] * per_step) ** 2 + (dy[k] * per_step) ** 2
        rough = np.rint(np.sqrt(np.float32(squared)) - np.float32(origin))
        nearest = min(max(np.float64(rough), 0.0), last)
        places[k] = np.int32(nearest + (1.0 if squared > (nearest + origin) ** 2 else 0.0))
