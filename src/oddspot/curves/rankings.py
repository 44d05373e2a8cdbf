"""The four ways to rank test curves against null curves, and the bands that go with them.

A curve's *count* is its p-value times n + 1. The band at cutoff K is the pointwise hull of the
curves in the pool whose count is above K: those that would not be rejected.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from .._jit import kernel
from .._parallel import chunks, parallel_map
from .._types import Floats, Ints, Mask
from .measures import Measure, Ordering, Pool
from .pointwise import SortedCurves, insertion_ranks, shifted_ranks, smallest_ranks, sort_curves

RANKINGS = ("parallel", "joint", "split", "naive")

_CURVES_PER_TASK = 64


class Ranking(ABC):
    """Test curves ranked against `n` null curves each."""

    test: Floats
    null: Floats
    counts: Ints
    n: int

    @abstractmethod
    def bands(self, cutoffs: Ints) -> Floats:
        """The lower and upper limits, in shape (m, 2, radii), at one cutoff a test curve."""


def rank_curves(
    test: Floats,
    null: Floats,
    ranking: str,
    ordering: Ordering,
    *,
    training: Floats | None = None,
    n_jobs: int = 1,
) -> Ranking:
    """Rank by name. "split" needs `training` curves; "naive" shares out `null` in order."""
    if ranking == "joint":
        measures = ordering.of_pool(np.concatenate([null, test]), n_jobs)
        return ScoreRanking(test, null, -measures, joint=True)
    if ranking == "split":
        assert training is not None
        scores = split_scores(np.concatenate([null, test]), training, ordering, n_jobs)
        return ScoreRanking(test, null, scores)
    if ranking == "naive":
        share = len(null) // len(test)
        return OneByOne(
            test, null, [slice(j * share, (j + 1) * share) for j in range(len(test))], ordering
        )
    if isinstance(ordering.measure, Measure):
        return ParallelRanking(
            test, null, sort_curves(null, n_jobs), ordering.measure, ordering.side, n_jobs
        )
    return OneByOne(test, null, [slice(None)] * len(test), ordering)


def split_scores(curves: Floats, training: Floats, ordering: Ordering, n_jobs: int = 1) -> Floats:
    """Score each curve alone against the training curves. Larger is more outlying.

    The scores of one call are comparable; those of "erl" are positions within that call.
    """
    if not isinstance(ordering.measure, Measure):
        return -np.array([ordering.of_pool(np.vstack([training, curve]))[-1] for curve in curves])
    values, curves = sort_curves(training, n_jobs).values, np.ascontiguousarray(curves)
    ranks = parallel_map(
        lambda rows: insertion_ranks(values, curves[rows.start : rows.stop]),
        chunks(len(curves), 1024),
        n_jobs=n_jobs,
        local=True,
    )
    pool = Pool(np.concatenate(list(ranks)), values, curves, len(training) + 1, ordering.side)
    return -ordering.measure.compute(pool)


class ScoreRanking(Ranking):
    """Curves ranked by one score each: `scores` has the null curves' and then the test curves'.

    A test curve's pool is the null curves and itself, or if `joint` all the test curves.
    """

    def __init__(self, test: Floats, null: Floats, scores: Floats, *, joint: bool = False) -> None:
        self.test, self.null, self.n, self._joint = test, null, len(null), joint
        ordered = np.sort(scores[: self.n])
        at_least = self.n - np.searchsorted(ordered, scores)
        self._null_counts, self.counts = at_least[: self.n], 1 + at_least[self.n :]
        self._beaten_by = self.n - np.searchsorted(ordered, scores[self.n :], side="right")

    def bands(self, cutoffs: Ints) -> Floats:
        # The test curve adds 1 to the count of each null curve that does not beat it.
        bands = _hulls(self.null, self._null_counts, cutoffs - (self._beaten_by < cutoffs))
        if self._joint:
            for band, others in zip(bands, _hulls(self.test, self.counts, cutoffs), strict=True):
                _widen(band, others[np.isfinite(others[:, 0])])
        for j in np.flatnonzero(self.counts > cutoffs):
            _widen(bands[j], self.test[j : j + 1])
        return bands


class OneByOne(Ranking):
    """Each test curve ranked in full with its own share of the null curves."""

    def __init__(self, test: Floats, null: Floats, shares: list[slice], ordering: Ordering) -> None:
        self.test, self.null, self.n = test, null, len(null[shares[0]])
        self._each = [
            rank_curves(test[j : j + 1], null[share], "joint", ordering)
            for j, share in enumerate(shares)
        ]
        self.counts = np.concatenate([ranking.counts for ranking in self._each])

    def bands(self, cutoffs: Ints) -> Floats:
        return np.concatenate([each.bands(cutoffs[j : j + 1]) for j, each in enumerate(self._each)])


class ParallelRanking(Ranking):
    """Each test curve ranked with all the null curves, which are sorted only once.

    A newcomer moves a null curve's pointwise ranks by at most 1. So the null curves' smallest
    ranks among themselves settle most comparisons, and only the close ones are measured anew.
    """

    def __init__(
        self,
        test: Floats,
        null: Floats,
        sorted_null: SortedCurves,
        measure: Measure,
        side: int,
        n_jobs: int = 1,
    ) -> None:
        self.test, self.null, self.n = np.ascontiguousarray(test), null, len(null)
        self._sorted, self._measure, self._side, self._n_jobs = sorted_null, measure, side, n_jobs
        smallest = smallest_ranks(sorted_null.ranks, self.n, side)
        self._by_rank = np.argsort(smallest, kind="stable")
        self._smallest = smallest[self._by_rank].astype(np.int64)
        self._test_ranks = insertion_ranks(sorted_null.values, self.test)

        own = smallest_ranks(self._test_ranks, self.n + 1, side)
        first = np.searchsorted(self._smallest, own - measure.margin)
        last = np.searchsorted(self._smallest, own + measure.margin - 2, side="right")

        def count(j: int) -> int:
            measures = self._measure_with(j, self._by_rank[first[j] : last[j]])
            return first[j] + np.count_nonzero(measures <= measures[-1])

        self.counts = np.empty(len(test), np.int64)
        self._fill(self.counts, count)

    def bands(self, cutoffs: Ints) -> Floats:
        def band(j: int) -> Floats:
            # At most `cutoff` curves are as extreme as any before these rows, so those go. Any
            # beyond them is less extreme than cutoff + 1 others, and so stays.
            cutoff, smallest, margin = cutoffs[j], self._smallest, self._measure.margin
            first = np.searchsorted(smallest, smallest[max(cutoff - 1, 0)] - margin)
            last = np.searchsorted(smallest, smallest[min(cutoff, self.n - 1)] + margin, "right")
            rows = self._by_rank[first:last]
            measures = self._measure_with(j, rows)
            dropped = np.zeros(self.n, np.bool_)
            dropped[self._by_rank[:first]] = True
            dropped[rows] = measures[:-1] < np.partition(measures, cutoff - first)[cutoff - first]
            limits = _hull_without(self._sorted, dropped, _empty_band(self.test.shape[1]))
            if self.counts[j] > cutoffs[j]:
                _widen(limits, self.test[j : j + 1])
            return limits

        bands = np.empty((len(self.test), 2, self.test.shape[1]))
        self._fill(bands, band)
        return bands

    def _measure_with(self, j: int, rows: Ints) -> Floats:
        """The measures of some null curves, and last of test curve j, in their common pool."""
        ranks = shifted_ranks(self._sorted.ranks, rows, self._test_ranks[j])
        pool = Pool(ranks, self._sorted.values, self.test[j : j + 1], self.n + 1, self._side)
        return self._measure.compute(pool)

    def _fill(self, out: np.ndarray, compute: Callable[[int], Any]) -> None:
        def work(rows: range) -> None:
            for j in rows:
                out[j] = compute(j)

        list(
            parallel_map(work, chunks(len(out), _CURVES_PER_TASK), n_jobs=self._n_jobs, local=True)
        )


def _empty_band(n_radii: int) -> Floats:
    return np.repeat([[np.inf], [-np.inf]], n_radii, axis=1)


def _hulls(curves: Floats, counts: Ints, cutoffs: Ints) -> Floats:
    """For each cutoff, the hull of the curves whose count is above it."""
    bands = np.empty((len(cutoffs), 2, curves.shape[1]))
    band, previous = _empty_band(curves.shape[1]), counts.max()
    for cutoff in np.unique(cutoffs)[::-1]:  # each band holds the one before it
        _widen(band, curves[(cutoff < counts) & (counts <= previous)])
        bands[cutoffs == cutoff], previous = band, cutoff
    return bands


def _widen(band: Floats, curves: Floats) -> None:
    if len(curves):
        np.minimum(band[0], curves.min(axis=0), out=band[0])
        np.maximum(band[1], curves.max(axis=0), out=band[1])


@kernel
def _hull_without(curves: SortedCurves, dropped: Mask, band: Floats) -> Floats:
    """Walk in from both ends of each sorted column to the first curve that is not dropped."""
    n = len(dropped)
    for radius in range(len(curves.values)):
        low, high = 0, n - 1
        while low < n and dropped[curves.order[radius, low]]:
            low += 1
        if low < n:
            while dropped[curves.order[radius, high]]:
                high -= 1
            band[0, radius], band[1, radius] = (
                curves.values[radius, low],
                curves.values[radius, high],
            )
    return band
