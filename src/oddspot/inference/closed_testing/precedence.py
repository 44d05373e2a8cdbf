"""Closed testing with a precedence test: how many items score above the top calibration items?

The cuts are the largest calibration score, the 4th largest, the 16th and so on, as far as the
median. Each count has an exact null distribution, and the cuts share the level equally. So the test
sees a few gross outliers in a batch of any size, and needs no permutations.

Items are numbered from the least outlying up. The hardest set of `size` items with `taken` members
of a subset has above a cut the larger of two numbers: `taken` less the members below the cut, and
`size` less all the items below it. A count's tail chance rises with the size in the first case and
falls with it in the second, so bisection takes the place of the walk.
"""

from bisect import bisect_left

import numpy as np

from ..._types import Floats, Ints
from ..pvalues import ROUNDING
from .null_distributions import SMALLEST_PVALUE

_STEP = 4


class Precedence:
    """The `Closure` of the precedence test. `counts` are (n + 1) p, and descend."""

    null_law = "exact"

    def __init__(self, counts: Ints, n: int, alpha: float) -> None:
        ranks = _STEP ** np.arange(20)
        self._ranks, self._n, self._m = ranks[ranks <= max(n // 2, 1)], n, len(counts)
        self._below = np.searchsorted(-counts, -self._ranks)
        level, sizes = alpha * (1 + ROUNDING), range(1, self._m + 1)
        self._largest = largest = bisect_left(sizes, True, key=lambda k: self._first(k) <= level)

        def most_above(cut: int) -> int:
            above = range(1, largest + 1)
            return bisect_left(above, True, key=lambda k: self._tails(k, largest)[cut] <= level)

        # No unrejected set has more items above each cut than this.
        self._most = np.array([most_above(cut) for cut in range(len(self._ranks))])

    def _tails(self, above: Ints | int, size: int) -> Floats:
        """For each cut, the chance that so many of `size` inliers top it, times the cuts."""
        from scipy.stats import hypergeom

        drawn = np.maximum(above, 0) + self._ranks - 1  # the top of the pool, down to the last one
        tails = hypergeom.cdf(self._ranks - 1, self._n + size, self._n, drawn)
        return np.clip(len(self._ranks) * tails, SMALLEST_PVALUE, 1)

    def _first(self, size: int) -> float:
        """The local p-value of the `size` least outlying items."""
        return float(self._tails(size - self._below, size).min())

    def bound(self, members: Ints) -> int:
        kept = (np.searchsorted(members, self._below) + self._most).min()
        return len(members) - int(min(kept, self._largest, len(members)))

    def pvalue(self, members: Ints) -> float:
        above = len(members) - np.searchsorted(members, self._below)

        def own(size: int) -> float:
            return float(self._tails(above, size).min())

        sizes = range(len(members), self._m + 1)
        crossing = bisect_left(sizes, True, key=lambda size: own(size) >= self._first(size))
        nearest = sizes[max(crossing - 1, 0) : crossing + 1]
        return max(min(own(size), self._first(size)) for size in nearest)

    def curve(self, sizes: Ints) -> Ints:
        return np.array([self.bound(np.arange(self._m - size, self._m)) for size in sizes])
