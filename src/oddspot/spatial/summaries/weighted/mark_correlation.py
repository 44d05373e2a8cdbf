"""Whether neighbours have alike values of a measured mark."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._types import Floats, Ints, Mask
from ....wording import marks as wording
from ...edge import WEIGHTED
from ...pattern import PointPattern
from ...study.patterns import PatternSet
from ...study.selection import Types, column_of, is_cross
from ...window import Window
from ..catalogue import Summary, SummaryWithOptions
from ..pooling import Pooling
from .fixed_points import FixedPoints


@dataclass(frozen=True)
class MarkCorrelation(SummaryWithOptions):
    """A summary of a measurement on the points: are neighbours more alike than any two points?

    Test it against `RandomLabels`, or between subjects with `compare_groups` and `associate`.
    With `types`, it takes the points of that one type.

    Parameters
    ----------
    column : str
        One of the patterns' `columns`. Points at which it is missing are left out, and counted.

    Notes
    -----
    The n values of an image become z, their standardised ranks, so that staining and units cancel.
    The curve is the mean of z_i z_j over the pairs within r, edge-corrected, plus 1/(n − 1). It is
    0 if neighbours are no more alike than any two points, and where there is no pair.

    Examples
    --------
    >>> import numpy as np, oddspot as odd
    >>> window = odd.Window.rectangle(x=(0, 1), y=(0, 1))
    >>> xy = np.random.default_rng(0).random((200, 2))
    >>> trees = odd.PointPattern(xy, window, columns={"height": 30 * xy[:, 0]})
    >>> summary = odd.MarkCorrelation("height")
    >>> odd.envelope_test(trees, odd.RandomLabels(), summary=summary, rng=0).rejected
    array([ True])
    """

    column: str

    def _summary(self, types: Types) -> Summary:
        if is_cross(types):
            raise ValueError(wording.one_type_only())
        return Summary(
            "mark correlation",
            f"mark correlation of {self.column}",
            lambda window, r, tuning, k: partial(_curves, r, tuning.correction),
            WEIGHTED,
            pooling=Pooling(("own",), lambda r, curves: np.nan_to_num(curves), _weights),
            finite=True,
            measured=True,
            ways=("more alike", "less alike"),
            pack=lambda patterns, types: MeasuredBatch([self._image(p) for p in patterns]),
            warnings=self._warnings,
            settings={"mark": self.column},
        )

    def _values(self, pattern: PointPattern) -> Floats:
        values = pd.Series(column_of(pattern, self.column))
        numbers = pd.to_numeric(values, errors="coerce")
        if len(text := values[numbers.isna() & values.notna()]):
            raise ValueError(wording.not_numbers(self.column, pattern.name, text.iloc[0]))
        return numbers.to_numpy(float, na_value=np.nan)

    def _image(self, pattern: PointPattern) -> "MeasuredImage":
        known = ~np.isnan(values := self._values(pattern))
        ranks = pd.Series(values[known]).rank().to_numpy() - (known.sum() + 1) / 2
        z = ranks / np.sqrt(np.mean(ranks**2)) if ranks.any() else ranks
        return MeasuredImage(FixedPoints(pattern.xy[known], pattern.window), z[None], known)

    def _warnings(self, patterns: PatternSet) -> list[str]:
        values = {str(p.name): self._values(p) for p in patterns}
        missing = {name: count for name, own in values.items() if (count := np.isnan(own).sum())}
        flat = [name for name, own in values.items() if len(np.unique(own[~np.isnan(own)])) < 2]
        found = [wording.missing(self.column, missing, patterns.counts.sum())] if missing else []
        return [*found, *([wording.constant(self.column, flat)] if flat else [])]


class MeasuredImage(NamedTuple):
    """The points of an image that have the mark, and rows of z: as observed, or shuffled."""

    points: FixedPoints
    z: Floats
    known: Mask
    """Which points of the pattern these are."""

    def weights(self, r: Floats, correction: str) -> Floats:
        """Σw over the pairs within r, each taken once. Marks that are all equal have no weight."""
        return self.points.products(np.full((1, self.z.shape[1]), self.z.any()), r, correction) / 2

    def curves(self, r: Floats, correction: str) -> Floats:
        """A curve for each row of z."""
        n = self.z.shape[1]
        rows = np.vstack([np.full(n, self.z.any()), self.z])
        weights, *sums = self.points.products(rows, r, correction)
        return (np.array(sums) / np.where(weights, weights, 1) + 1 / max(n - 1, 1)) * (weights > 0)


class MeasuredBatch(NamedTuple):
    """A batch for the estimator."""

    images: Sequence[MeasuredImage]

    @property
    def counts(self) -> Ints:
        """Each row's number of points, with those that lack the mark."""
        return np.array([len(image.known) for image in self.images for _ in image.z])


def _images(batch: Any) -> Sequence[MeasuredImage]:
    if not isinstance(batch, MeasuredBatch):
        raise ValueError(wording.not_simulated())
    return batch.images


def _curves(r: Floats, correction: str, batch: Any) -> Floats:
    return np.vstack([image.curves(r, correction) for image in _images(batch)])


def _weights(part: str, batch: Any, window: Window, r: Floats, correction: str) -> Floats:
    return np.vstack([image.weights(r, correction) for image in _images(batch)])
