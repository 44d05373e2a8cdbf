"""Each subject's pair counts, pooled over its images, and how those images disagree."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats


class SubjectCounts(NamedTuple):
    """Every array has a row a subject and a column a radius.

    An image of area a is taken to scatter round its subject's log ratio with variance σ²/a, beyond
    its counting noise. Over any subjects, Σ `scatter` / Σ `freedom` estimates σ², and a subject's
    pooled log ratio keeps σ² · `exposure` of it.
    """

    observed: Floats
    expected: Floats
    scatter: Floats
    freedom: Floats
    exposure: Floats
    points: Floats
    """One column: the number of points."""

    @classmethod
    def of(
        cls,
        observed: Floats,
        expected: Floats,
        areas: Floats,
        images: Sequence[Sequence[int]],
        points: Floats,
    ) -> "SubjectCounts":
        """Pool counts that have a row an image. `images` and `points` have a row a subject."""
        rows = [_pool(observed[own], expected[own], areas[own, None]) for own in map(list, images)]
        columns = [np.array(column) for column in zip(*rows, strict=True)]
        return cls._make([*columns, np.array(points, float).reshape(-1, 1)])

    def rows(self, places: Any) -> "SubjectCounts":
        """Some of the subjects."""
        return SubjectCounts(*(values[places] for values in self))

    def joined(self, other: "SubjectCounts") -> "SubjectCounts":
        """These subjects, followed by the other ones."""
        return SubjectCounts(*map(np.vstack, zip(self, other, strict=True)))


def _pool(observed: Floats, expected: Floats, areas: Floats) -> tuple[Floats, ...]:
    pairs, chance = observed.sum(axis=0), expected.sum(axis=0)
    by_area = np.broadcast_to(areas / areas.sum(), expected.shape).copy()
    weights = np.divide(expected, chance, out=by_area, where=chance > 0)
    mean = expected * (pairs + 1) / (chance + 1)
    y = np.log((observed + 1) / (mean + 1))
    y -= (weights * y).sum(axis=0)
    apart = weights * (1 - weights) * (chance > 0)
    scatter = (weights * y**2 - apart * mean / (mean + 1) ** 2).sum(axis=0)
    return pairs, chance, scatter, (apart / areas).sum(axis=0), (weights**2 / areas).sum(axis=0)
