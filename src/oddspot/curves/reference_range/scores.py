"""Scoring each of k + 1 subjects against the other k.

The k + 1 are the controls and one tested subject. Every step treats them alike, so the tested
subject's rank among them is uniform if they are exchangeable, whatever their distribution.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import awaits_compiling, borrowing, kernel, vector_kernel
from ..._types import Floats, Ints, Mask
from .counts import SubjectCounts

_ROOT_OF_A_HALF = np.sqrt(0.5).view(np.int64)  # its bits
_SERIES = tuple(2 / k for k in range(21, 0, -2))


class LogScores(NamedTuple):
    """The members of a set on a log scale: a row a member, a column a radius."""

    mean: Floats
    """μ, the number of pairs at the set's typical ratio of observed to expected."""
    y: Floats
    """log((O + 1) / (μ + 1)), which draws a sparse subject towards the others."""
    noise: Floats
    """The variance of y that comes from counting, and from which points and images were seen."""
    room: Floats
    """`noise`, but never less than for one pair: a subject with none is given the most room."""
    signal: Floats
    """The share of the variance between subjects that shows in y."""
    centre: Floats
    """The mean y of the other members."""
    spread: Floats
    """The standard deviation that y would have round that centre."""
    between: Floats
    """The variance between subjects, among the other members."""
    kept: Mask
    """The radii at which most members have a pair."""
    statistics: Floats
    """Each member's largest standardised departure on the tested side, or 0 if it has none."""


def table_of(counts: SubjectCounts) -> Floats:
    """The counts as one array, and after them log((O + 1) / (E + 1))."""
    log_ratios = np.log((counts.observed + 1) / (counts.expected + 1))
    return np.array(np.broadcast_arrays(*counts, log_ratios), order="C")


def is_compiled() -> bool:
    """False on the first run after installing."""
    return not awaits_compiling(_score_sets)


def score(table: Floats, members: Ints, side: int) -> LogScores:
    """One set, whose `members` are rows of the counts."""
    work, kept, statistics = _scores(table, members[None], len(members) - 1, side)
    return LogScores._make([*work, kept > 0, statistics[0, 0]])


def ranks(table: Floats, orders: Ints, k: int, side: int) -> Ints:
    """Each row of `orders` names k controls and then the tested. Give each tested one's rank."""
    return rank_of_last(_scores(table, orders, k, side)[2])


def rank_of_last(values: Floats) -> Ints:
    """How many are at least the last one. What differs by rounding alone is a tie."""
    return np.count_nonzero(values >= values[..., -1:] * (1 - 1e-9) - 1e-9, axis=-1)


def _scores(table: Floats, orders: Ints, k: int, side: int) -> tuple[Floats, Floats, Floats]:
    """The last set's rows of `LogScores` and its kept radii, and the statistics of every set.

    NumPy makes the room, since a kernel that makes arrays is much slower to compile.
    """
    work, spare = np.empty((8, k + 1, table.shape[2])), np.empty((7, table.shape[2]))
    statistics = np.zeros((len(orders), orders.shape[1] - k, k + 1))
    _score_sets(table, np.array(orders, np.int64, order="C"), side, work, spare, statistics)
    return work, spare[-1], statistics


@kernel
def _score_sets(
    table: Floats, orders: Ints, side: int, work: Floats, spare: Floats, statistics: Floats
) -> None:
    k, kept = work.shape[1] - 1, spare[-1]
    y, centre, spread = work[1], work[5], work[6]
    for row in range(len(orders)):
        for j in range(statistics.shape[1]):
            orders[row, k] = orders[row, k + j]  # so that the row begins with the set
            _residuals(table, orders[row], work, spare)
            _ranges(work, spare)
            for i in range(k + 1):
                for r in range(work.shape[2]):
                    t = kept[r] * (y[i, r] - centre[i, r]) / spread[i, r]
                    statistics[row, j, i] = max(statistics[row, j, i], t * side if side else abs(t))


@borrowing
@vector_kernel
def _residuals(table: Floats, members: Ints, work: Floats, totals: Floats) -> None:
    """Fill in `LogScores` from `mean` to `signal`, and as the last of `totals` the kept radii.

    Each inner loop runs over the radii and touches few arrays, so that it vectorises.
    """
    observed, expected, scatters, freedoms = table[0], table[1], table[2], table[3]
    exposure, points, log_ratios = table[4], table[5], table[6]
    mean, y, noise, room, signal = work[0], work[1], work[2], work[3], work[4]
    first, largest, scatter, freedom = totals[0], totals[1], totals[2], totals[3]
    ratio, second, kept, (n, n_radii) = totals[4], totals[5], totals[6], y.shape
    for r in range(n_radii):
        first[r] = second[r] = scatter[r] = freedom[r] = kept[r] = 0.0
        largest[r] = log_ratios[members[0], r]
    for j in range(n):
        i = np.uint64(members[j])
        for r in range(n_radii):
            first[r] += log_ratios[i, r]
            largest[r] = max(largest[r], log_ratios[i, r])
        for r in range(n_radii):
            scatter[r] += scatters[i, r]
            freedom[r] += freedoms[i, r]
            kept[r] += observed[i, r] > 0
    for r in range(n_radii):
        ratio[r] = math.exp(first[r] / n)
    for j in range(n):  # the added ones drew the first estimate towards 1
        i = np.uint64(members[j])
        for r in range(n_radii):
            second[r] += _log((observed[i, r] + 1) / (expected[i, r] * ratio[r] + 1))
    of_images, of_points = scatter, largest
    for r in range(n_radii):
        ratio[r] *= math.exp(second[r] / n)
        of_images[r] = max(scatter[r], 0.0) / freedom[r] if freedom[r] > 0 else 0.0
        # Points in clusters differ in their numbers of neighbours, so it matters which are seen.
        # For a Cox process that adds about 4 (ratio - 1) / points; the logarithm tames it. The
        # most clustered member is left out, lest an odd subject widen its own range.
        of_points[r] = 8 * max((first[r] - largest[r]) / (n - 1), 0.0)
        kept[r] = 2 * kept[r] > n
    for j in range(n):
        i = np.uint64(members[j])
        for r in range(n_radii):
            mu = expected[i, r] * ratio[r]
            share = 1 / (mu + 1)
            mean[j, r], y[j, r] = mu, _log((observed[i, r] + 1) * share)
            signal[j, r] = (mu * share) ** 2
        for r in range(n_radii):
            seen = of_images[r] * exposure[i, r] + of_points[r] / max(points[i, r], 2.0)
            noise[j, r] = mean[j, r] / (mean[j, r] + 1) ** 2 + seen * signal[j, r]
            room[j, r] = noise[j, r] if mean[j, r] > 1 else 0.25 + seen * signal[j, r]


@borrowing
@vector_kernel
def _log(x: float) -> float:
    """The logarithm of a positive number, in a form that vectorises.

    The number is a power of two times some m between √½ and √2, and log m = 2 artanh s.
    """
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_OF_A_HALF) >> 52
    m = np.int64(bits - (twos << 52)).view(np.float64)
    s, total = (m - 1) / (m + 1), 0.0
    for term in _SERIES:
        total = total * (s * s) + term
    return twos * math.log(2) + s * total


@borrowing
@vector_kernel
def _ranges(work: Floats, totals: Floats) -> None:
    """Fill in `centre`, `spread` and `between`: for each member, what the others give."""
    y, noise, room, signal, inflation = work[1], work[2], work[3], work[4], totals[5]
    n, n_radii = y.shape
    k = n - 1
    for r in range(n_radii):
        totals[0, r] = totals[1, r] = totals[2, r] = totals[3, r] = totals[4, r] = 0.0
    for i in range(n):
        for r in range(n_radii):
            totals[0, r] += y[i, r]
            totals[1, r] += y[i, r] ** 2
            totals[2, r] += noise[i, r]
            totals[3, r] += signal[i, r]
            totals[4, r] += room[i, r]
    for i in range(n):
        mid, spread, tau = work[5, i], work[6, i], work[7, i]
        for r in range(n_radii):
            mid[r] = (totals[0, r] - y[i, r]) / k
            variance = (totals[1, r] - y[i, r] ** 2 - k * mid[r] ** 2) / (k - 1)
            excess = max(k * variance - (totals[2, r] - noise[i, r]), 0.0)
            tau[r] = excess / max(totals[3, r] - signal[i, r], 1.0)
            inflation[r] = 0.0
        for j in range(n):
            if j != i:
                for r in range(n_radii):
                    inflation[r] += (y[j, r] - mid[r]) ** 2 / (tau[r] + room[j, r])
        for r in range(n_radii):
            of_centre = (tau[r] + (totals[4, r] - room[i, r]) / k) / k
            factor = max(inflation[r] / (k - 1), 1.0)
            spread[r] = math.sqrt(factor * (tau[r] + room[i, r] + of_centre))
