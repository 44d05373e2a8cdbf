"""Ranking many batches of test curves against one null sample, which is sorted only once.

The counts are those of `rank_curves` for each batch alone.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._jit import kernel
from ..._types import Floats, Ints
from ...curves.measures import Measure, Ordering, Pool
from ...curves.pointwise import Ranks, SortedCurves, insertion_ranks, smallest_ranks, sort_curves
from ...curves.rankings import ParallelRanking, ScoreRanking, rank_curves, split_scores
from .design import CONCATENATED


class SharedNull:
    """A null sample, and the test curves from which batches are made."""

    def __init__(self, null: Floats, training: Floats, test: Floats) -> None:
        self._null, self._training, self._test = null, training, test
        self._known: dict[tuple[str, str], Ints] = {}

    @cached_property
    def _sorted(self) -> SortedCurves:
        return sort_curves(self._null)

    def counts(self, ranking: str, orderings: Sequence[Ordering], batches: Ints) -> Ints:
        """The counts, in shape (orderings, batches, m), of batches that list rows of test curves.

        The concatenated test has one count a batch.
        """
        size, m = batches.shape
        share = len(self._null) // m
        if ranking == "joint":
            return np.stack([self._joint(self._test[rows], orderings) for rows in batches], axis=1)
        if ranking == "naive":
            shares = self._null[: share * m].reshape(m, share, -1)
            columns = [_each(self._test[batches[:, j]], shares[j], orderings) for j in range(m)]
            return np.stack(columns, axis=2)
        if ranking == CONCATENATED:
            null = self._null[: share * m].reshape(share, -1)
            return _each(self._test[batches].reshape(size, -1), null, orderings)[:, :, None]
        return np.stack([self._alone(ranking, ordering, batches) for ordering in orderings])

    def _alone(self, ranking: str, ordering: Ordering, batches: Ints) -> Ints:
        """Under parallel and split ranking a curve has one count, whatever batch it is in."""
        known = self._known.setdefault((ranking, ordering.name), np.zeros(len(self._test), int))
        if len(new := batches[known[batches] == 0]):
            test = self._test[new]
            if ranking == "split":
                scores = split_scores(np.concatenate([self._null, test]), self._training, ordering)
                known[new] = ScoreRanking(test, self._null, scores).counts
            else:
                known[new] = _parallel(test, self._null, self._sorted, ordering)
        return known[batches]

    def _joint(self, test: Floats, orderings: Sequence[Ordering]) -> Ints:
        pool, n = _pooled(self._sorted, test, orderings[0].side), len(self._null)
        smallest = smallest_ranks(pool.ranks, pool.size, pool.side)
        own, counts = smallest[n:], np.empty((len(orderings), len(test)), np.int64)
        for i, ordering in enumerate(orderings):
            if not isinstance(ordering.measure, Measure):
                counts[i] = rank_curves(test, self._null, "joint", ordering).counts
                continue
            # The smallest ranks settle it for a null curve that is close to no test curve.
            margin = ordering.measure.margin
            close = np.isin(smallest, own[:, None] + np.arange(-margin, margin + 1))
            measures = ordering.measure.compute(pool._replace(ranks=pool.ranks[close]))
            of_null, of_test = np.split(measures, [-len(test)])
            settled = np.searchsorted(np.sort(smallest[~close]), own)
            counts[i] = 1 + settled + np.searchsorted(np.sort(of_null), of_test, side="right")
        return counts


def _each(test: Floats, null: Floats, orderings: Sequence[Ordering]) -> Ints:
    """Each test curve ranked with the null curves, by each ordering."""
    sorted_null = sort_curves(null)
    return np.array([_parallel(test, null, sorted_null, ordering) for ordering in orderings])


def _parallel(test: Floats, null: Floats, sorted_null: SortedCurves, ordering: Ordering) -> Ints:
    if isinstance(ordering.measure, Measure):
        return ParallelRanking(test, null, sorted_null, ordering.measure, ordering.side).counts
    return rank_curves(test, null, "parallel", ordering).counts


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
