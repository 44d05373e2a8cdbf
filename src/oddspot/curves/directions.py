"""The directions in which a curve can depart, and its normal score in each.

A direction is a stretch of neighbouring radii and a side. A curve's departure in it is its
largest standardised value there, so no radius goes unseen, and a limit on the score is a limit on
the curve.
"""

import numpy as np
from scipy.special import ndtri

from .._jit import kernel
from .._types import Floats, Ints
from .envelope import CurveAxis

_STRETCHES = 44
_FIRST_STRETCH = 1 / 64


class Directions:
    """Scores that are about standard normal for curves like the `training` ones.

    `prior` is each direction's weight before anything is learnt. Summaries share it equally.
    """

    def __init__(self, training: Floats, layout: CurveAxis, side: int) -> None:
        self._width = training.shape[1]
        self._columns = np.arange(self._width)[layout.shown]
        self._signs = np.array([side] if side else [-1, 1])
        widths = [_stretches(len(part.r)) for part in layout.parts]
        self._widths = np.concatenate(widths)
        # Wide stretches count for more, as they do in a rank measure.
        prior = np.tile(np.concatenate([w**0.5 / (w**0.5).sum() for w in widths]), len(self._signs))
        self.prior: Floats = prior / prior.sum()

        shown = training[:, layout.shown]
        varies = (shown != shown[0]).any(axis=0)
        self._centre = np.where(varies, shown.mean(axis=0), shown[0])
        self._spread = shown.std(axis=0) * varies
        for own in np.split(self._spread, np.cumsum([w.sum() for w in widths])[:-1]):
            own[own == 0] = own[own > 0].min() if own.any() else 1  # a unit for constant radii
        self._knots, self._knot_scores = _normal_knots(self._departures(training).T)

    def scores(self, curves: Floats) -> Floats:
        """A row a curve, a column a direction."""
        return _interpolate(self._departures(curves), self._knots, self._knot_scores)

    def bands(self, limits: Floats, curves: Floats, beyond: np.ndarray) -> Floats:
        """Where the scores reach `limits`, in shape (curves, 2, radii).

        Rounding is settled so that each curve leaves its band in just the directions `beyond`.
        """
        reach = self.by_radius(_interpolate(limits, self._knot_scores, self._knots), np.inf)
        signs, beyond = np.array([[-1], [1]]), self.by_radius(beyond, 0) > 0
        edges = signs * self._centre + reach * self._spread  # the lower edge is negated
        own = signs * curves[:, None, self._columns]
        standard = (own - signs * self._centre) / self._spread
        furthest = standard == self.by_radius(self._departures(curves), np.inf)
        edges = np.where(beyond, edges, np.maximum(edges, own))
        edges = np.where(beyond & furthest, np.minimum(edges, np.nextafter(own, -np.inf)), edges)
        bands = np.full((len(curves), 2, self._width), np.nan)
        bands[:, :, self._columns] = signs * edges
        return bands

    def by_radius(self, values: np.ndarray, untested: float) -> Floats:
        """Rows of values by direction, spread to shape (rows, below and above, shown radii)."""
        sides = np.full((len(values), 2, len(self._widths)), untested, float)
        sides[:, (self._signs + 1) // 2] = values.reshape(len(values), len(self._signs), -1)
        return np.repeat(sides, self._widths, axis=2)

    def _departures(self, curves: Floats) -> Floats:
        extremes = _extremes(
            np.ascontiguousarray(curves), self._columns, self._centre, self._spread, self._widths
        )
        return np.ascontiguousarray(extremes[:, (self._signs + 1) // 2].reshape(len(curves), -1))


def _stretches(n_radii: int) -> Ints:
    """The lengths of stretches that grow in proportion, and together cover the radii."""
    if n_radii <= _STRETCHES:
        return np.ones(n_radii, np.int64)
    ends = np.geomspace(_FIRST_STRETCH * n_radii, n_radii, _STRETCHES)
    return np.diff(np.unique(np.rint(ends)), prepend=0).astype(np.int64)


def _normal_knots(departures: Floats) -> tuple[Floats, Floats]:
    """Each row sorted, and the normal scores of its average ranks.

    Two more knots continue a row past its range, at the slope of its upper half. Otherwise a
    blatant outlier would tie with ordinary extremes.
    """
    ordered, n = np.sort(departures, axis=1), departures.shape[1]
    by_doubled_rank = ndtri(np.arange(2 * n + 2) / (2 * n + 2))
    top, last = by_doubled_rank[-1], ordered[:, -1:]
    half = last - ordered[:, n // 2, None]
    past = np.nextafter(last, np.inf)
    further = past + np.where(half > 1e-6, half, top)
    return (
        np.ascontiguousarray(np.hstack([ordered, past, further])),
        np.hstack([by_doubled_rank[_doubled_ranks(ordered)], [[top, 2 * top]] * len(ordered)]),
    )


@kernel
def _doubled_ranks(ordered: Floats) -> Ints:
    ranks, n = np.empty(ordered.shape, np.int64), ordered.shape[1]
    for d in range(len(ordered)):
        begin = 0
        for end in range(1, n + 1):
            if end == n or ordered[d, end] > ordered[d, begin]:
                for i in range(begin, end):
                    ranks[d, i] = begin + end + 1
                begin = end
    return ranks


@kernel
def _extremes(
    curves: Floats, columns: Ints, centre: Floats, spread: Floats, widths: Ints
) -> Floats:
    """How far each curve gets below the centre, and above it, in each stretch."""
    out = np.empty((len(curves), 2, len(widths)))
    for i in range(len(curves)):
        start = 0
        for stretch in range(len(widths)):
            low, high = np.inf, -np.inf
            for k in range(start, start + widths[stretch]):
                value = (curves[i, columns[k]] - centre[k]) / spread[k]
                low, high = min(low, value), max(high, value)
            out[i, 0, stretch], out[i, 1, stretch] = -low, high
            start += widths[stretch]
    return out


@kernel
def _interpolate(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Column d of x along row d of the knots: level before them, and straight on after them."""
    out = np.empty(x.shape)
    for d in range(len(knots)):
        xs, ys = knots[d], values[d]
        for i in range(len(x)):
            low, width = 0, len(xs) - 1
            while width > 1:
                half = width >> 1
                low += half * (xs[low + half] <= x[i, d])
                width -= half
            out[i, d] = ys[low]
            if x[i, d] > xs[low]:
                out[i, d] += (x[i, d] - xs[low]) / (xs[low + 1] - xs[low]) * (ys[low + 1] - ys[low])
    return out
