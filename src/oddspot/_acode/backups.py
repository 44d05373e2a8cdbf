"""Fixed tests that share alpha with the selected candidate, in case tuning chose badly.

Each test is closed at its own share of alpha, and a subset's bound is the largest of theirs. A
bound can be too large only if some test rejects the set of all inliers, and the chances of that add
up to at most alpha. The shares depend on the options and the sample sizes alone.

Tuning has no say in the backups, so the tuning items can join the calibration items for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._random import subkey
from .._types import Floats, Ints, Mask
from ..inference.closed_testing.closed import ClosedTesting, closed_testing
from ..tables.split import ItemOrder
from .selector import Candidate, Rules, Scores, oriented

_FEW_GROSS = ("precedence", 1 / 4)
_MANY_TYPICAL = ("wmw", 1 / 8)
"""A local test, and the share of alpha that all the scores divide when it looks at one place."""


class Share(NamedTuple):
    """A candidate, closed at its share of alpha."""

    candidate: Candidate
    share: float
    closed: ClosedTesting

    def pvalue(self, positions: Ints | None = None) -> float:
        """The least alpha at which this share of it shows an outlier."""
        return min(self.closed.pvalue(positions) / self.share, 1.0)


def close_backups(
    candidates: Sequence[Scores], layout: ItemOrder, rules: Rules, key: int
) -> list[Share]:
    """The backups, or none where the samples are too small for them to show anything.

    The scores must treat tuning, calibration and test items alike.
    """
    m, ordinary = len(layout.test), np.concatenate([layout.tuning, layout.calibration])
    test, share = _FEW_GROSS
    plan = [(one, rules.directions[0], test, share / len(candidates)) for one in candidates]
    clearest = closed_testing(np.ones(m), np.zeros(len(ordinary)), local_test=test).pvalue()
    if clearest > rules.alpha * share / len(candidates):
        return []
    if rules.direction == "both":  # a classifier has learnt where the outliers lie, and needs none
        test, share = _MANY_TYPICAL
        blind = [one for one in candidates if not one.is_classifier]
        plan += [(one, at, test, share / len(blind)) for at in ("low", "middle") for one in blind]

    items, backups = np.concatenate([layout.test, ordinary]), []
    for scores, place, test, share in plan:
        values = oriented(scores, "high" if place == "middle" else place, rules, key)[items]
        values = _nearness_to_median(values) if place == "middle" else values
        closed = closed_testing(
            values[:m], values[m:], local_test=test, alpha=share * rules.alpha, rng=subkey(key, 0)
        )
        backups.append(Share(Candidate(scores.name, place, test), share, closed))
    return backups


def _nearness_to_median(values: Floats) -> Floats:
    """How many values lie above each, or below it if those are fewer; equals count half."""
    ordered = np.sort(values)
    below = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / 2
    return np.minimum(below, len(values) - below)


class _Largest:
    """The `Closure` that takes the largest bound. Items are numbered as by the first test.

    No subset has a larger bound or a smaller p-value than the whole batch, which spares most walks.
    """

    def __init__(self, shares: Sequence[Share]) -> None:
        self.shares, self._positions = shares, shares[0].closed.order[::-1].copy()
        self.null_law = shares[0].closed.null_law
        self._whole = [(one.closed.bound(), one.pvalue()) for one in shares]

    def bound(self, members: Ints, known: int = 0, first: int = 0) -> int:
        for one, (most, _) in zip(self.shares[first:], self._whole[first:], strict=True):
            if min(most, len(members)) > known:
                known = max(known, one.closed.bound(self._positions[members]))
        return known

    def pvalue(self, members: Ints) -> float:
        best = 1.0
        for one, (_, least) in zip(self.shares, self._whole, strict=True):
            if least < best:
                best = min(best, one.pvalue(self._positions[members]))
        return best

    def curve(self, sizes: Ints) -> Ints:
        m, bounds = len(self._positions), self.shares[0].closed.bound_curve(sizes)
        for i, size in enumerate(sizes):
            bounds[i] = self.bound(np.arange(m - size, m), bounds[i], first=1)
        return bounds


@dataclass(frozen=True, repr=False, eq=False)
class BackedUp(ClosedTesting):
    """Closed testing by several tests. `order`, `local_test` and `null_law` are the first one's."""

    _shares: Sequence[Share]

    @classmethod
    def of(cls, shares: Sequence[Share], alpha: float) -> "BackedUp":
        """From tests whose shares add up to 1."""
        first = shares[0].closed
        # The tests are asked by position, which names that are numbers would make ambiguous.
        shares = [one._replace(closed=replace(one.closed, _names=None)) for one in shares]
        close, labels = partial(_Largest, shares), (first._names, first._groups)
        return cls(alpha, first.local_test, first._scores, close, *labels, shares)

    @cached_property
    def discoveries(self) -> Mask:
        """A mask of the items that are outliers each on its own, at family-wise error `alpha`."""
        mask = np.logical_or.reduce([one.closed.discoveries for one in self._shares])
        mask.setflags(write=False)
        return mask

    @property
    def _label(self) -> str:
        return f"{self.local_test}, with backups"
