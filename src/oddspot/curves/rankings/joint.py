"""Joint ranking: all test and null curves in one pool."""

from collections.abc import Sequence

import numpy as np

from ..._jit import kernel
from ..._types import Floats, Ints
from ..measures import Measure, Ordering, Pool
from ..pointwise import Ranks, SortedCurves, insertion_ranks, smallest_ranks, sort_curves
from .base import NullCurves, Ranked, RankedByScore, Ranking


class Joint(Ranking):
    name, pools_tests = "joint", True

    def rank(self, test: Floats, null: NullCurves, block: int = 0) -> Ranked:
        measures = self.ordering.of_pool(np.concatenate([null.calibration, test]), self.n_jobs)
        return RankedByScore(test, null.calibration, -measures, joint=True)

    def counts(
        self, test: Floats, null: NullCurves, batches: Sequence[Ints], orderings: Sequence[Ordering]
    ) -> list[Ints]:
        return [self._merged(test[rows], null, orderings) for rows in batches]

    def _merged(self, test: Floats, null: NullCurves, orderings: Sequence[Ordering]) -> Ints:
        pool, n = _pooled(null.sorted(), test, orderings[0].side), len(null.calibration)
        smallest = smallest_ranks(pool.ranks, pool.size, pool.side)
        own, counts = smallest[n:], np.empty((len(orderings), len(test)), np.int64)
        for i, ordering in enumerate(orderings):
            if not isinstance(ordering.measure, Measure):
                counts[i] = Joint(ordering).rank(test, null).counts
                continue
            # The smallest ranks settle it for a null curve that is close to no test curve.
            margin = ordering.measure.margin
            close = np.isin(smallest, own[:, None] + np.arange(-margin, margin + 1))
            measures = ordering.measure.compute(pool._replace(ranks=pool.ranks[close]))
            of_null, of_test = np.split(measures, [-len(test)])
            settled = np.searchsorted(np.sort(smallest[~close]), own)
            counts[i] = 1 + settled + np.searchsorted(np.sort(of_null), of_test, side="right")
        return counts


def _pooled(null: SortedCurves, test: Floats, side: int) -> Pool:
    """The pool of the null and test curves together, by merging in place of a new sort."""
    own, among_null = sort_curves(test), insertion_ranks(null.values, test)
    (n, n_radii), m = null.ranks.shape, len(test)
    ranks, values = np.empty((n + m, n_radii), np.int32), np.empty((n_radii, n + m))
    ranks[:n], ranks[n:] = null.ranks, among_null + own.ranks - 2
    _shift(ranks[:n], among_null)
    _merge(null.values, own.values, values)
    return Pool(ranks, values, np.empty((0, n_radii)), n + m, side)


@kernel
def _shift(ranks: Ranks, newcomers: Ranks) -> None:
    """Move doubled ranks up by 2 for each newcomer below, and by 1 for each that ties."""
    old = np.empty(ranks.shape[1], np.int32)
    for i in range(len(ranks)):
        row = ranks[i]
        for k in range(len(row)):
            old[k] = row[k]
        for j in range(len(newcomers)):
            new = newcomers[j]
            for k in range(len(row)):
                gap = np.int32(old[k] - new[k])
                row[k] += np.int32(gap >= np.int32(0)) + np.int32(gap >= np.int32(-1))


@kernel
def _merge(many: Floats, few: Floats, out: Floats) -> None:
    """Merge two arrays row by row, each row of both being sorted."""
    for radius in range(len(out)):
        source, target, i = many[radius], out[radius], 0
        for j in range(few.shape[1] + 1):
            value = few[radius, j] if j < few.shape[1] else np.inf
            while i < len(source) and source[np.uint64(i)] < value:
                target[np.uint64(i + j)] = source[np.uint64(i)]
                i += 1
            if j < few.shape[1]:
                target[i + j] = value
