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
            _residuals(table, orders[row], work, kept)
            _ranges(work, spare)
            for i in range(k + 1):
                for r in range(work.shape[2]):
                    t = kept[r] * (y[i, r] - centre[i, r]) / spread[i, r]
                    statistics[row, j, i] = max(statistics[row, j, i], t * side if side else abs(t))


@borrowing
@kernel
def _residuals(table: Floats, members: Ints, work: Floats, kept: Floats) -> None:
    """Fill in `LogScores` from `mean` to `signal`, and `kept`."""
    observed, expected, scatters, freedoms = table[0], table[1], table[2], table[3]
    exposure, points, log_ratios = table[4], table[5], table[6]
    mean, y, noise, room, signal = work[0], work[1], work[2], work[3], work[4]
    n = len(y)
    for r in range(len(kept)):
        first = second = scatter = freedom = 0.0
        with_pairs, largest, product = 0, -np.inf, 1.0
        for j in range(n):
            i = np.uint64(members[j])
            first += log_ratios[i, r]
            largest = max(largest, log_ratios[i, r])
            scatter += scatters[i, r]
            freedom += freedoms[i, r]
            with_pairs += observed[i, r] > 0
        ratio = math.exp(first / n)
        for j in range(n):  # the added ones drew the first estimate towards 1
            i = np.uint64(members[j])
            product *= (observed[i, r] + 1) / (expected[i, r] * ratio + 1)
            if j == n - 1 or not 1e-100 < product < 1e100:  # a logarithm each would be slow
                second, product = second + math.log(product), 1.0
        ratio *= math.exp(second / n)
        of_images = max(scatter, 0.0) / freedom if freedom > 0 else 0.0
        # Points in clusters differ in their numbers of neighbours, so it matters which are seen.
        # For a Cox process that adds about 4 (ratio - 1) / points; the logarithm tames it. The
        # most clustered member is left out, lest an odd subject widen its own range.
        of_points = 8 * max((first - largest) / (n - 1), 0.0)
        kept[r] = 2 * with_pairs > n
        for j in range(n):
            i = np.uint64(members[j])
            mu = expected[i, r] * ratio
            share = 1 / (mu + 1)
            mean[j, r], y[j, r] = mu, math.log((observed[i, r] + 1) * share)
            signal[j, r] = (mu * share) ** 2
            seen = of_images * exposure[i, r] + of_points / max(points[i, r], 2.0)
            noise[j, r] = mu * share**2 + seen * signal[j, r]
            room[j, r] = noise[j, r] if mu > 1 else 0.25 + seen * signal[j, r]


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
