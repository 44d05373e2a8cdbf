"""From a pattern's pairs to its curve: the steps that the estimators share."""

import math

import numpy as np

from ..._jit import kernel, vector_kernel
from ..._types import Floats, Ints
from .pairs import Pairs
from .radii import Radii


@vector_kernel
def lengths(pairs: Pairs, count: int, distances: Floats) -> None:
    """Fill `distances` with the length of each pair."""
    dx, dy = pairs.dx, pairs.dy
    for k in range(count):
        distances[k] = math.sqrt(dx[k] * dx[k] + dy[k] * dy[k])


@kernel
def tally(places: Ints, weights: Floats, count: int, totals: Floats) -> None:
    """Add each weight to the total at its place."""
    for k in range(count):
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
