"""Scoring each of k + 1 subjects against the other k.

The k + 1 are the controls and one tested subject. Every step treats them alike, so the tested
subject's rank among them is uniform if they are exchangeable, whatever their distribution.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import kernel, two_way, vector_kernel
from ..._types import Floats, Ints, Mask
from .counts import SubjectCounts


class Residuals(NamedTuple):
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
    kept: Mask
    """The radii at which most members have a pair."""


@two_way
@kernel
def residuals(counts: SubjectCounts, log_ratios: Floats, members: Ints) -> Residuals:
    """`log_ratios` is log((O + 1) / (E + 1)) for all of `counts`."""
    n, n_radii = len(members), counts.observed.shape[1]
    mean, y, noise = np.empty((n, n_radii)), np.empty((n, n_radii)), np.empty((n, n_radii))
    room, signal, kept = np.empty((n, n_radii)), np.empty((n, n_radii)), np.empty(n_radii, np.bool_)
    for r in range(n_radii):
        first = second = scatter = freedom = 0.0
        with_pairs, largest = 0, -np.inf
        for i in members:
            first += log_ratios[i, r]
            largest = max(largest, log_ratios[i, r])
            scatter += counts.scatter[i, r]
            freedom += counts.freedom[i, r]
            with_pairs += counts.observed[i, r] > 0
        ratio = math.exp(first / n)
        for i in members:  # the added ones drew the first estimate towards 1
            second += math.log((counts.observed[i, r] + 1) / (counts.expected[i, r] * ratio + 1))
        ratio *= math.exp(second / n)
        of_images = max(scatter, 0.0) / freedom if freedom > 0 else 0.0
        # Points in clusters differ in their numbers of neighbours, so it matters which are seen.
        # For a Cox process that adds about 4 (ratio - 1) / points; the logarithm tames it. The
        # most clustered member is left out, lest an odd subject widen its own range.
        of_points = 8 * max((first - largest) / (n - 1), 0.0)
        kept[r] = 2 * with_pairs > n
        for j, i in enumerate(members):
            mu = counts.expected[i, r] * ratio
            share = 1 / (mu + 1)
            mean[j, r], y[j, r] = mu, math.log((counts.observed[i, r] + 1) * share)
            signal[j, r] = (mu * share) ** 2
            seen = of_images * counts.exposure[i, r] + of_points / max(counts.points[i, 0], 2.0)
            noise[j, r] = mu * share**2 + seen * signal[j, r]
            room[j, r] = noise[j, r] if mu > 1 else 0.25 + seen * signal[j, r]
    return Residuals(mean, y, noise, room, signal, kept)


@two_way
@vector_kernel
def ranges(members: Residuals) -> tuple[Floats, Floats, Floats]:
    """For each member, what the others give: the centre, the standard deviation that it would
    have round that centre, and the variance between subjects."""
    y, room = members.y, members.room
    n, n_radii = y.shape
    k, totals, inflation = n - 1, np.zeros((5, n_radii)), np.empty(n_radii)
    centre, spread, between = np.empty(y.shape), np.empty(y.shape), np.empty(y.shape)
    for i in range(n):
        for r in range(n_radii):
            totals[0, r] += y[i, r]
            totals[1, r] += y[i, r] ** 2
            totals[2, r] += members.noise[i, r]
            totals[3, r] += members.signal[i, r]
            totals[4, r] += room[i, r]
    for i in range(n):
        mid, tau = centre[i], between[i]
        for r in range(n_radii):
            mid[r] = (totals[0, r] - y[i, r]) / k
            variance = (totals[1, r] - y[i, r] ** 2 - k * mid[r] ** 2) / (k - 1)
            excess = max(k * variance - (totals[2, r] - members.noise[i, r]), 0.0)
            tau[r] = excess / max(totals[3, r] - members.signal[i, r], 1.0)
            inflation[r] = 0.0
        for j in range(n):
            if j != i:
                for r in range(n_radii):
                    inflation[r] += (y[j, r] - mid[r]) ** 2 / (tau[r] + room[j, r])
        for r in range(n_radii):
            of_centre = (tau[r] + (totals[4, r] - room[i, r]) / k) / k
            factor = max(inflation[r] / (k - 1), 1.0)
            spread[i, r] = math.sqrt(factor * (tau[r] + room[i, r] + of_centre))
    return centre, spread, between


@two_way
@kernel
def statistics(members: Residuals, centre: Floats, spread: Floats, side: int) -> Floats:
    """Each member's largest standardised departure on that side, or 0 if it has none."""
    largest = np.zeros(len(centre))
    for i in range(len(centre)):
        for r in range(centre.shape[1]):
            if members.kept[r]:
                t = (members.y[i, r] - centre[i, r]) / spread[i, r]
                largest[i] = max(largest[i], t * side if side else abs(t))
    return largest


@two_way
@kernel
def rank_of_last(values: Floats) -> int:
    """How many are at least the last one. What differs by rounding alone is a tie."""
    rank = 0
    for value in values:
        rank += value >= values[-1] * (1 - 1e-9) - 1e-9
    return rank


@kernel
def ranks(counts: SubjectCounts, log_ratios: Floats, orders: Ints, k: int, side: int) -> Ints:
    """Each row of `orders` names k controls and then the tested. Give each tested one's rank."""
    found, members = (
        np.empty((len(orders), orders.shape[1] - k), np.int64),
        np.empty(k + 1, np.int64),
    )
    for row in range(len(orders)):
        for i in range(k):
            members[i] = orders[row, i]
        for j in range(found.shape[1]):
            members[k] = orders[row, k + j]
            scaled = residuals(counts, log_ratios, members)
            centre, spread, _ = ranges(scaled)
            found[row, j] = rank_of_last(statistics(scaled, centre, spread, side))
    return found


def log_ratios_of(counts: SubjectCounts) -> Floats:
    """What the kernels need of every subject, found once."""
    return np.log((counts.observed + 1) / (counts.expected + 1))
