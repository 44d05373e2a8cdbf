"""Rankings that share the null curves out among the test curves."""

from collections.abc import Sequence

import numpy as np

from ..._types import Floats, Ints
from ..measures import Ordering
from .base import NullCurves, Ranked, Ranking
from .parallel import OneByOne, Parallel


class Naive(Ranking):
    """Each test curve with its own share, in order."""

    name, shares_out = "naive", True

    def rank(self, test: Floats, null: NullCurves, block: int = 0) -> Ranked:
        return OneByOne(test, null.calibration, list(_cut(null, len(test))), self.ordering)

    def counts(
        self, test: Floats, null: NullCurves, batches: Sequence[Ints], orderings: Sequence[Ordering]
    ) -> list[Ints]:
        found: dict[int, Ints] = {}
        for m in set(map(len, batches)):
            alike = {place: rows for place, rows in enumerate(batches) if len(rows) == m}
            counts = self._alike(test[np.array([*alike.values()])], _cut(null, m), orderings)
            found.update(zip(alike, counts, strict=True))
        return [found[place] for place in range(len(batches))]

    def _alike(self, batches: Floats, shares: Floats, orderings: Sequence[Ordering]) -> Ints:
        each = [_each(batches[:, j], share, orderings) for j, share in enumerate(shares)]
        return np.transpose(each, (2, 1, 0))


class Concatenated(Naive):
    """For the power study: one test of a batch's curves end to end, so one count a batch."""

    name = "concatenated"

    def _alike(self, batches: Floats, shares: Floats, orderings: Sequence[Ordering]) -> Ints:
        null = shares.reshape(shares.shape[1], -1)
        return _each(batches.reshape(len(batches), -1), null, orderings).T[:, :, None]


def _cut(null: NullCurves, m: int) -> Floats:
    share = len(null.calibration) // m
    return null.calibration[: share * m].reshape(m, share, -1)


def _each(test: Floats, null: Floats, orderings: Sequence[Ordering]) -> Ints:
    shared = NullCurves(null)
    return np.array([Parallel(ordering).rank(test, shared).counts for ordering in orderings])
