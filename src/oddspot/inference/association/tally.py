"""Null distributions of many statistics, in memory that does not grow with the permutations."""

import numpy as np

from ..._types import Floats, Ints, Mask

TIE = 2e-5
"""Statistics this close are equal: they are in single precision. A tie counts against rejection."""
SLACK = 1 + 1e-9
"""A level is multiplied by this, so that rounding loses no p-value that equals it."""
_EDGES = 2.0 ** (np.arange(2048) / 128 - 4)


class Tally:
    """By test and row: how many permutations reach the statistic, and a histogram of them all.

    An infinite statistic stands for a test that is waived, and which everything passes.
    """

    def __init__(self, observed: Floats, smallest_pvalue: float) -> None:
        self.observed, self._smallest = observed, smallest_pvalue
        self._sizes = np.zeros(observed.shape[1], np.int64)
        self._reached = np.zeros(observed.shape, np.int64)
        self._bins = np.zeros((*observed.shape, len(_EDGES) + 1), np.uint32)

    def add(self, statistics: Floats, rows: Ints) -> None:
        """Count statistics by test, row and permutation."""
        self._sizes[rows] += statistics.shape[2]
        reach = self.observed[:, rows, None] * (1 - TIE) - TIE
        self._reached[:, rows] += (statistics >= reach).sum(axis=2)
        steps = 128 * (np.log2(np.maximum(statistics, np.float32(_EDGES[0] / 2))) + 4) + 1
        bins = np.clip(steps, 0, len(_EDGES)).astype(np.int64)
        histograms = np.arange(self.observed.size).reshape(self.observed.shape)[:, rows, None]
        np.add.at(
            self._bins.ravel(), (bins + histograms * self._bins.shape[2]).ravel(), np.uint32(1)
        )

    @property
    def pvalues(self) -> Floats:
        """The share of the permutations that reach each statistic."""
        pvalues = np.maximum(self._reached / self._sizes, self._smallest)
        return np.where(np.isinf(self.observed), 0, pvalues)

    def critical(self, levels: Floats | float) -> Floats:
        """What a share of at most `levels` reach, rounded up by half a percent at most.

        It is infinite at a level that no p-value can get down to.
        """
        beyond = self._sizes[:, None] - self._bins.cumsum(axis=2, dtype=np.uint32)[..., :-1]
        allowed = np.asarray(levels) * SLACK
        found = np.append(_EDGES, np.inf)[(beyond > (allowed * self._sizes)[:, None]).sum(axis=2)]
        found[np.isinf(self.observed)] = TIE
        return np.where(allowed < np.maximum(self._smallest, 1 / self._sizes), np.inf, found)


def dividing(critical: Floats, observed: Floats, rejected: Mask) -> Floats:
    """Critical values, moved just far enough to agree with the decisions."""
    below, above = observed * (1 - TIE), observed * (1 + TIE)
    return np.where(rejected, np.minimum(critical, below), np.maximum(critical, above))
