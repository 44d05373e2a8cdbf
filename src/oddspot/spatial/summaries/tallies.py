"""From a pattern's pairs to its curve: the steps that the estimators share."""

import math

import numpy as np

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats, Ints
from .pairs import Pairs
from .radii import Radii, first_radii


@vector_kernel
def lengths(pairs: Pairs, count: int, distances: Floats) -> None:
    """Fill `distances` with the length of each pair."""
    dx, dy = pairs.dx, pairs.dy
    for k in range(count):
        distances[k] = math.sqrt(dx[k] * dx[k] + dy[k] * dy[k])


@borrowing
@vector_kernel
def place_pairs(radii: Radii, pairs: Pairs, count: int, spare: Floats, places: Ints) -> None:
    """`first_radii` of the pairs' lengths, which on an even grid need not be found in full.

    A rough root gives the nearest radius, and the squares tell exactly on which side it lies.
    """
    dx, dy, per_step, last = pairs.dx, pairs.dy, radii.per_step, len(radii.r) - 1.0
    if per_step == 0:
        lengths(pairs, count, spare)
        first_radii(radii, spare, count, places)
        return
    origin = (radii.r[0] + radii.slack) * per_step
    for k in range(count):
        squared = (dx[k] * per_step) ** 2 + (dy[k] * per_step) ** 2
        rough = np.rint(np.sqrt(np.float32(squared)) - np.float32(origin))
        nearest = min(max(np.float64(rough), 0.0), last)
        places[k] = np.int32(nearest + (1.0 if squared > (nearest + origin) ** 2 else 0.0))


@kernel
def tally(places: Ints, weights: Floats, count: int, totals: Floats) -> None:
    """Add each weight to the total at its place."""
    for first in range(0, count - 3, 4):
        for more in range(4):
            totals[places[np.uint64(first + more)]] += weights[np.uint64(first + more)]
    for k in range(count - count % 4, count):
        totals[places[k]] += weights[k]


@kernel
def accumulate(totals: Floats, factor: float, curve: Floats) -> None:
    """Write the running sum of `totals`, scaled, and clear them for the next pattern."""
    running = 0.0
    for k in range(len(curve)):
        running += totals[k]
        curve[k], totals[k] = running * factor, 0.0


@kernel
def kaplan_meier(squared: Floats, depths: Floats, radii: Radii, curve: Floats) -> None:
    """Follow each point outwards until it meets a neighbour or, censored, the boundary.

    `squared` holds the squared distances to the nearest neighbours, and `depths` is overwritten.
    """
    n, ends, met = len(depths), depths, np.empty(len(depths), np.bool_)
    for i in range(n):
        nearest = math.sqrt(squared[i]) - radii.slack  # a tie goes to the neighbour
        met[i], ends[i] = nearest <= ends[i], min(nearest, ends[i])
    order, gone, survival, censored = np.argsort(ends), 0, 1.0, False
    for k in range(len(radii.r)):
        while gone < n and ends[order[gone]] <= radii.r[k]:
            censored |= not met[order[gone]]
            if met[order[gone]]:  # before any censoring, a plain fraction: equal counts tie
                left = n - gone - 1
                survival = survival * left / (left + 1) if censored else left / n
            gone += 1
        curve[k] = 1 - survival
