"""Ripley's K, and the summaries made from it: L, centered L and the pair correlation."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._jit import kernel
from ..._types import Floats, Ints
from ..edge.isotropic import both_rectangle_weights, circle_weights
from ..edge.outline import Outline, boundary_distances
from ..edge.translation import Overlap, make_overlap, translation_weights
from ..pattern import PackedPatterns
from ..window import Window
from .pairs import BOTH_WAYS, ONCE, Pairs, list_neighbours, list_pairs, sort_into_cells
from .radii import Radii, first_radii, make_radii, place_pairs
from .two_types import over_pairs

Estimator = Callable[[Any], Floats]
"""From a batch of patterns to their curves, a row each."""
KOnRadii = Callable[[Floats], Estimator]
"""From radii to some estimator of K, of which L and the pair correlation are made."""

_BINS_PER_BANDWIDTH = 32


class Weighting(NamedTuple):
    """Radii and an edge correction for kernels, which compile nothing for a part that is None."""

    radii: Radii
    overlap: Overlap | None
    """For the translation correction."""
    circled: Outline | None
    """For the isotropic correction."""


def make_weighting(window: Window, r: Floats, correction: str) -> Weighting:
    """Prepare to weigh the pairs of patterns in `window`."""
    radii = make_radii(r, window)
    overlap = make_overlap(window, radii.reach) if correction == "translate" else None
    return Weighting(radii, overlap, window._outline if correction == "isotropic" else None)


def k_function(window: Window, r: Floats, correction: str) -> Estimator:
    """K(r) = |W| times the weighted share of the ordered pairs that are at most r apart."""
    if correction == "border":
        return partial(over_pairs, _border_k, (window._outline, make_radii(r, window)))
    setting = (*make_weighting(window, r, correction), window.area, None, None)
    return partial(over_pairs, weighted_k, setting)


def l_function(k: KOnRadii, r: Floats, *, centered: bool = False) -> Estimator:
    """L(r) = √(K(r)/π), less r if `centered`."""
    estimate_k, offset = k(r), r * centered
    return lambda batch: _k_to_l(estimate_k(batch), offset)


def pair_correlation(k: KOnRadii, r: Floats, bandwidth: float) -> Estimator:
    """The increments of K, smoothed by an Epanechnikov kernel of half-width `bandwidth`.

    The divisor is the same smoothing of πr². That is the usual 2πr beyond one bandwidth; nearer
    to 0 it keeps the estimate finite, and centred on 1 for a Poisson pattern.
    """
    from scipy.sparse import csr_array

    reach = r[-1] + bandwidth
    n_bins = math.ceil(_BINS_PER_BANDWIDTH * reach / bandwidth)
    if n_bins > 2**18:
        raise ValueError(
            f"bandwidth={bandwidth:g} is too narrow for radii up to {r[-1]:g}. Widen it, or "
            "shorten r."
        )
    fine, step = np.linspace(0, reach, n_bins + 1, retstep=True)
    nearby = np.arange(-_BINS_PER_BANDWIDTH - 2, _BINS_PER_BANDWIDTH + 3)
    bins = (r / step).astype(np.int64)[:, None] + nearby
    middles = np.maximum(bins - 0.5, 0) * step
    weights = np.maximum(1 - ((r[:, None] - middles) / bandwidth) ** 2, 0)
    weights[(bins < 0) | (bins > n_bins)] = 0
    weights /= (weights * 2 * np.pi * middles * step).sum(axis=1, keepdims=True)
    row, column = np.nonzero(weights)
    smoother = csr_array((weights[row, column], (row, bins[row, column])), (len(r), n_bins + 1))
    estimate_k = k(fine)
    return lambda batch: (smoother @ np.diff(estimate_k(batch), axis=1, prepend=0).T).T


@kernel
def _k_to_l(values: Floats, offset: Floats) -> Floats:
    """Transform in place. Where K is undefined, so is L."""
    for row in range(len(values)):
        for k in range(len(offset)):
            values[row, k] = math.sqrt(values[row, k] * (1 / math.pi)) - offset[k]
    return values


@kernel
def weighted_k(
    radii: Radii,
    overlap: Overlap | None,
    circled: Outline | None,
    area: float,
    inverses: Floats | None,
    centre_inverses: Floats | None,
    points: PackedPatterns,
    centres: PackedPatterns | None,
    pairs: Pairs,
) -> Floats:
    """K, or inhomogeneous K if given one over the intensity at each point and at each centre.

    Within one type a pair is listed once: its translation weight counts twice, and a rectangle
    gives it both its circles. In a polygon it is listed both ways, so that all circles round one
    point share the work on the edges.
    """
    curves, totals = np.empty((len(points.starts) - 1, len(radii.r))), np.zeros(len(radii.r) + 1)
    one_type, bounds, weights = centres is None, pairs.bounds, pairs.weight
    once = one_type and (circled is None or circled.is_rectangle)
    for pattern in range(len(curves)):
        own = cells = sort_into_cells(points, pattern, radii.reach, inverses)
        if centres is not None:
            own = sort_into_cells(centres, pattern, radii.reach, centre_inverses)
        n, done = len(own.x), np.int64(0)
        while done < n:
            if centres is None:
                first, done = done, list_pairs(cells, done, n, ONCE if once else BOTH_WAYS, pairs)
            else:
                first, done = done, list_neighbours(cells, own, done, pairs)
            place_pairs(radii, pairs, bounds[done])
            if overlap is not None:
                translation_weights(overlap, pairs, bounds[done])
            if circled is not None:
                if once:
                    both_rectangle_weights(circled, radii.reach, own, first, done, pairs)
                else:
                    circle_weights(circled, radii, own, first, done, pairs)
            if inverses is not None:
                for i in range(first, done):
                    for k in range(np.uint64(bounds[i]), np.uint64(bounds[i + 1])):
                        weights[k] *= own.tags[i] * pairs.tags[k]
            _tally(pairs.place, weights, bounds[done], totals)
        scale = area / max(n * (len(cells.x) - one_type), 1) if inverses is None else 1 / area
        _accumulate(totals, 2 * scale if once and circled is None else scale, curves[pattern])
    return curves


@kernel
def _tally(places: Ints, weights: Floats, count: int, totals: Floats) -> None:
    """Add each weight to the total at its place."""
    for first in range(0, count - 3, 4):
        for more in range(4):
            totals[places[np.uint64(first + more)]] += weights[np.uint64(first + more)]
    for k in range(count - count % 4, count):
        totals[places[k]] += weights[k]


@kernel
def _accumulate(totals: Floats, factor: float, curve: Floats) -> None:
    """Write the running sum of `totals`, scaled, and clear them for the next pattern."""
    running = 0.0
    for k in range(len(curve)):
        running += totals[k]
        curve[k], totals[k] = running * factor, 0.0


@kernel
def _border_k(
    outline: Outline,
    radii: Radii,
    points: PackedPatterns,
    centres: PackedPatterns | None,
    pairs: Pairs,
) -> Floats:
    """The mean number of neighbours, over their intensity, of centres at least r from the boundary.

    A centre and its pairs count up to its distance from the boundary, and are then taken off.
    """
    n_radii, bounds = len(radii.r), pairs.bounds
    curves = np.zeros((len(points.starts) - 1, n_radii))
    for pattern in range(len(curves)):
        own = cells = sort_into_cells(points, pattern, radii.reach, None)
        if centres is not None:
            own = sort_into_cells(centres, pattern, radii.reach, None)
        n, done = len(own.x), np.int64(0)
        if n * (len(cells.x) - (centres is None)) == 0:
            continue
        depths, leaves = boundary_distances(outline, own.x, own.y), np.empty(n, np.uint32)
        for i in range(n):
            depths[i] += 2 * radii.slack
        first_radii(radii, depths, n, leaves)
        new_pairs, lost_centres = np.zeros(n_radii + 1), np.zeros(n_radii + 1)
        while done < n:
            if centres is None:
                first, done = done, list_pairs(cells, done, n, BOTH_WAYS, pairs)
            else:
                first, done = done, list_neighbours(cells, own, done, pairs)
            place_pairs(radii, pairs, bounds[done])
            for i in range(first, done):
                lost_centres[leaves[i]] += 1
                new_pairs[leaves[i]] -= bounds[i + 1] - bounds[i]
                for k in range(bounds[i], bounds[i + 1]):
                    new_pairs[min(pairs.place[k], leaves[i])] += 1
        n_pairs, n_centres = 0.0, float(n)
        for k in range(n_radii):
            n_pairs, n_centres = n_pairs + new_pairs[k], n_centres - lost_centres[k]
            curves[pattern, k] = n_pairs * outline.area / (len(cells.x) * n_centres)
    return curves
