"""The empirical Bayes measure: the other tested curves say where to look in each one.

A curve's score is its largest normal score over the directions, each handicapped by its weight.
The calibration curves are scored with that curve's weights, so its p-value is exact. Since the
score is a maximum, the band is exact too: it lies where the score reaches its critical value.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..._jit import kernel
from ..._parallel import parallel_map
from ..._types import Floats, Ints
from ..direction_weights import learn_weights
from ..directions import Directions
from ..measures import Ordering
from .base import NullCurves, Ranked, Ranking

_SHIFT = 2.3  # the score is the log of a weighted likelihood ratio for this shift, divided by it
_KEPT_SCORES = 2**24  # with more calibration scores than this in all batches, some are made again


class EmpiricalBayes(Ranking):
    name, trains, symmetric, learns = "empirical-bayes", True, False, True

    def rank(self, test: Floats, null: NullCurves, block: int = 0) -> "_Weighted":
        calibration = _Calibration(null, self.ordering.side)
        return _Weighted(test, null.calibration, calibration.directions.scores(test), calibration)

    def together(
        self, batches: Sequence[Callable[[], Ranked]], progress: str | None = None
    ) -> list[Callable[[], Ranked]]:
        if len(batches) == 1:
            return list(batches)
        # Each batch has scores against its own null, so they can be pooled across windows.
        scores, again = [], []
        each = parallel_map(lambda rank: rank(), batches, n_jobs=1, progress=progress)
        for place, (rank, ranked) in enumerate(zip(batches, each, strict=True)):
            assert isinstance(ranked, _Weighted)
            scores.append(ranked.scores)
            # Keep the last, since the simulator remembers the first.
            if (len(batches) - place) * ranked.calibration.scores.size <= _KEPT_SCORES:
                shares = ranked.null[: ranked.n * len(ranked.test) // len(batches)].copy()
                rank = partial(replace, replace(ranked, null=shares))
            again.append(rank)
            prior = ranked.calibration.directions.prior
        weights = learn_weights(np.concatenate(scores), prior)
        learnt = np.split(weights, np.cumsum([len(own) for own in scores])[:-1])
        return [partial(_weighted, rank, own) for rank, own in zip(again, learnt, strict=True)]

    def counts(
        self, test: Floats, null: NullCurves, batches: Sequence[Ints], orderings: Sequence[Ordering]
    ) -> list[Ints]:
        ranked = self.rank(test, null)
        return [
            replace(ranked, test=test[rows], scores=ranked.scores[rows]).counts[None]
            for rows in batches
        ]


class _Calibration:
    """The normal scores of the calibration curves: a row a direction, the largest first."""

    def __init__(self, null: NullCurves, side: int) -> None:
        assert null.training is not None and null.axis is not None
        self.directions = Directions(null.training, null.axis, side)
        scores = np.ascontiguousarray(self.directions.scores(null.calibration).T)
        self.order = np.argsort(-scores, axis=1)
        self.scores = np.take_along_axis(scores, self.order, axis=1)


@dataclass(eq=False)
class _Weighted(Ranked):
    test: Floats
    null: Floats
    """The calibration curves, or as many as the concatenated test needs."""
    scores: Floats
    calibration: _Calibration
    learnt: Floats | None = None
    """The weights, where they were learnt from more curves than these."""

    def __post_init__(self) -> None:
        self.n = self.calibration.scores.shape[1]

    @cached_property
    def weights(self) -> Floats:
        prior = self.calibration.directions.prior
        return learn_weights(self.scores, prior) if self.learnt is None else self.learnt

    @cached_property
    def _offsets(self) -> Floats:
        return np.log(self.weights) / _SHIFT

    @cached_property
    def counts(self) -> Ints:  # type: ignore[override]
        own, null = (self.scores + self._offsets).max(axis=1), self.calibration
        counts: Ints = 1 + _reaching(own, self._offsets, null.scores, null.order)
        return counts

    def bands(self, cutoffs: Ints) -> Floats:
        own, null = self.scores + self._offsets, self.calibration
        critical = _kth_largest(np.clip(cutoffs, 1, self.n), self._offsets, null.scores, null.order)
        # Where no p-value could be small enough, the band has to hold the curve however far out.
        critical = np.where(cutoffs < 1, np.maximum(critical, own.max(axis=1)), critical)[:, None]
        return null.directions.bands(critical - self._offsets, self.test, own > critical)

    def focus(self) -> Floats:
        directions = self.calibration.directions
        gain = self.weights / directions.prior
        return directions.by_radius(gain / gain.max(axis=1, keepdims=True), 0)


def _weighted(rank: Callable[[], Ranked], weights: Floats) -> Ranked:
    ranked = rank()
    assert isinstance(ranked, _Weighted)
    return replace(ranked, learnt=weights)


@kernel
def _reaching(own: Floats, offsets: Floats, scores: Floats, order: Ints) -> Ints:
    """How many calibration curves reach each score. Only the top of each direction is read."""
    counts, seen_by = np.zeros(len(own), np.int64), np.full(scores.shape[1], -1)
    for j in range(len(own)):
        for d in range(len(scores)):
            for i in range(scores.shape[1]):
                if scores[d, i] + offsets[j, d] < own[j]:
                    break
                counts[j] += seen_by[order[d, i]] != j
                seen_by[order[d, i]] = j
    return counts


@kernel
def _kth_largest(k: Ints, offsets: Floats, scores: Floats, order: Ints) -> Floats:
    """For each row of offsets, the k-th largest score of a calibration curve, by merging."""
    out, seen_by = np.empty(len(k)), np.full(scores.shape[1], -1)
    for j in range(len(k)):
        heads, places, found = scores[:, 0] + offsets[j], np.zeros(len(scores), np.int64), 0
        while found < k[j]:
            d = heads.argmax()
            out[j], curve = heads[d], order[d, places[d]]
            found += seen_by[curve] != j
            seen_by[curve] = j
            places[d] += 1
            if found < k[j]:  # then no direction has run out, since each holds every curve
                heads[d] = scores[d, places[d]] + offsets[j, d]
    return out
