"""What every ranking offers.

A curve's *count* is its p-value times n + 1. The band at cutoff K is the pointwise hull of the
curves in the pool whose count is above K: those that would not be rejected.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..._types import Floats, Ints
from ..envelope import CurveAxis
from ..measures import Ordering
from ..pointwise import SortedCurves, sort_curves


@dataclass
class NullCurves:
    """What test curves are ranked against."""

    calibration: Floats
    training: Floats | None = None
    alternative: Floats | None = None
    """Curves of the alternative, for the directed test."""
    axis: CurveAxis | None = None
    _sorted: SortedCurves | None = None

    def sorted(self, n_jobs: int = 1) -> SortedCurves:
        """The calibration curves, sorted once however many batches are ranked."""
        self._sorted = self._sorted or sort_curves(self.calibration, n_jobs)
        return self._sorted


class Ranked(ABC):
    """Test curves ranked against `n` null curves each."""

    test: Floats
    null: Floats
    counts: Ints
    n: int

    @abstractmethod
    def bands(self, cutoffs: Ints) -> Floats:
        """The lower and upper limits, in shape (m, 2, radii), at one cutoff a test curve."""

    def focus(self) -> Floats | None:
        """For each test curve, the `focus` of its envelope; None if the test looks everywhere."""
        return None


@dataclass(frozen=True)
class Ranking(ABC):
    """A way to rank. Callers ask for these traits, and never for the kind."""

    ordering: Ordering
    n_jobs: int = 1

    name: ClassVar[str]
    trains: ClassVar[bool] = False  # it needs a second null sample
    shares_out: ClassVar[bool] = False  # each test curve gets null curves of its own
    pools_tests: ClassVar[bool] = False  # test curves are ranked together, and may mask each other
    symmetric: ClassVar[bool] = True  # one function scores all curves, which proves joint rates
    learns: ClassVar[bool] = False  # a curve's score depends on the other test curves, in any block

    @abstractmethod
    def rank(self, test: Floats, null: NullCurves, block: int = 0) -> Ranked:
        """Rank one batch. `block` tells apart the random streams of an analysis's batches."""

    def together(
        self, batches: Sequence[Callable[[], Ranked]], progress: str | None = None
    ) -> list[Callable[[], Ranked]]:
        """Batches with nulls of their own, on one grid, as parts of one analysis."""
        return list(batches)

    def counts(
        self, test: Floats, null: NullCurves, batches: Sequence[Ints], orderings: Sequence[Ordering]
    ) -> list[Ints]:
        """For each batch of rows of `test`, the counts of `rank`, a row an ordering.

        A test curve's count is taken not to depend on its batch, so each is ranked once.
        """
        rows, counts = (
            np.unique(np.concatenate(batches)),
            np.empty((len(orderings), len(test)), int),
        )
        for own, ordering in zip(counts, orderings, strict=True):
            own[rows] = replace(self, ordering=ordering).rank(test[rows], null).counts
        return [counts[:, batch] for batch in batches]

    @classmethod
    def one_sample(cls, m: int, n_blocks: int = 1) -> bool:
        """Whether the p-values of m test curves share one null sample."""
        return m == 1 or (n_blocks == 1 and not cls.shares_out)

    @classmethod
    def n_shares(cls, m: int) -> int:
        """Into how many shares the null curves are cut for m test curves."""
        return m if cls.shares_out else 1


class RankedByScore(Ranked):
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
                widen(band, others[np.isfinite(others[:, 0])])
        for j in np.flatnonzero(self.counts > cutoffs):
            widen(bands[j], self.test[j : j + 1])
        return bands


def empty_band(n_radii: int) -> Floats:
    return np.repeat([[np.inf], [-np.inf]], n_radii, axis=1)


def _hulls(curves: Floats, counts: Ints, cutoffs: Ints) -> Floats:
    """For each cutoff, the hull of the curves whose count is above it."""
    bands = np.empty((len(cutoffs), 2, curves.shape[1]))
    band, previous = empty_band(curves.shape[1]), counts.max()
    for cutoff in np.unique(cutoffs)[::-1]:  # each band holds the one before it
        widen(band, curves[(cutoff < counts) & (counts <= previous)])
        bands[cutoffs == cutoff], previous = band, cutoff
    return bands


def widen(band: Floats, curves: Floats) -> None:
    if len(curves):
        np.minimum(band[0], curves.min(axis=0), out=band[0])
        np.maximum(band[1], curves.max(axis=0), out=band[1])
