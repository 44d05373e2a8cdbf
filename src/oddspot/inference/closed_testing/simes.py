"""Closed testing with Simes' test, in linear time once the p-values are sorted.

The shortcut is that of Goeman, Meijer, Krebs and Solari (2019): if h is the size of the largest
set that Simes' test does not reject, a set is rejected by closed testing exactly when its j-th
smallest p-value is at most j alpha / h for some j.
"""

import numpy as np

from ..._jit import kernel
from ..._types import Floats
from ..pvalues import ROUNDING


@kernel
def _simes_of_largest(ascending: Floats) -> Floats:
    """Entry l - 1 is the Simes p-value of the l largest p-values.

    That is l times the least slope from (m - l - 1, 0) to a point (i, p[i]) on its right. The
    best point is on the lower convex hull, and only moves left as l grows.
    """
    m = len(ascending)
    simes = np.empty(m)
    hull = np.empty(m, np.int64)
    best = top = 0
    for new in range(m - 1, -1, -1):
        p = ascending[new]
        while top - best >= 2:
            near, far = hull[top - 1], hull[top - 2]
            if (ascending[near] - p) * (far - new) < (ascending[far] - p) * (near - new):
                break
            top -= 1
        hull[top] = new
        top += 1
        while top - best >= 2:
            far, near = hull[best], hull[best + 1]
            if ascending[near] * (far - new + 1) > ascending[far] * (near - new + 1):
                break
            best += 1
        simes[m - 1 - new] = ascending[hull[best]] * (m - new) / (hull[best] - new + 1)
    return simes


class SimesClosure:
    """All that closed testing with Simes needs to know of the whole batch, at every level."""

    def __init__(self, ascending: Floats) -> None:
        simes = _simes_of_largest(np.ascontiguousarray(ascending))
        # Entry l - 1: the least level at which every set of l or more items is rejected.
        self._levels = np.maximum.accumulate(simes[::-1])[::-1]

    def largest_unrejected(self, alpha: float) -> int:
        """The size h of the largest set that Simes' test does not reject."""
        return int(np.count_nonzero(self._levels > alpha * (1 + ROUNDING)))

    def adjust(self, slopes: Floats) -> Floats:
        """The least level at which h times a slope is at most that level.

        A set's slope is the least p_(j) / j over its members, so a single item's is its p-value.
        """
        turning = np.append(self._levels[1:], 0.0) / np.arange(1, len(self._levels) + 1)
        size = np.searchsorted(-turning, -slopes) + 1
        return np.minimum(size * slopes, self._levels[size - 1])
