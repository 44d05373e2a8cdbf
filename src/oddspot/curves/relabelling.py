"""The joint law of parallel p-values under the null, found by relabelling the curves.

With few null curves, parallel p-values are small together more often than conformal ones, and a
local test that takes them for conformal rejects too often: 8% of the time at a level of 5%, with
four null curves. Their real law depends on the curves, so it is drawn from the curves at hand.
"""

import math

import numpy as np

from .._types import Floats
from .measures import Ordering
from .rankings.base import NullCurves, Ranking
from .rankings.parallel import Parallel

FEW_NULLS = 99  # From here up, the excess is too small to measure.
RELABELLINGS = 999
_MOST_RELABELLINGS = 9999
_MOST_TESTED = 200  # A larger batch is judged by the law of this many, to limit the time.


def needs_relabelling(ranking: Ranking, block_sizes: list[int], n: int) -> bool:
    """Whether the bounds of such an analysis are recalibrated."""
    parallel = not (ranking.symmetric or ranking.learns)
    return parallel and len(block_sizes) == 1 and block_sizes[0] > 1 and n < FEW_NULLS


def relabelled_pvalues(pool: Floats, n: int, ordering: Ordering, alpha: float) -> list[Floats]:
    """Relabelled p-values of the whole pool, and of its more central curves.

    The first law is exact for the global test. Odd curves hide part of the excess in it, so the
    second, with half as many test curves, stands for the ordinary ones alone.
    """
    pool = pool[np.lexsort(pool.T)]  # so that the order in which curves came does not matter
    central = np.argsort(-ordering.of_pool(pool), kind="stable")[: (len(pool) + n + 1) // 2]
    return [_relabel(curves, n, ordering, alpha) for curves in (pool, pool[central])]


def _relabel(pool: Floats, n: int, ordering: Ordering, alpha: float) -> Floats:
    """A row of parallel p-values for each of many random choices of n null curves in the pool."""
    draws = min(max(RELABELLINGS, math.ceil(10 / alpha) - 1), _MOST_RELABELLINGS)
    rng, counts = np.random.default_rng(0), []
    for _ in range(draws):
        curves = pool[rng.permutation(len(pool))[: n + _MOST_TESTED]]
        counts.append(Parallel(ordering).rank(curves[n:], NullCurves(curves[:n])).counts)
    return np.array(counts) / (n + 1)
