"""Kaplan–Meier estimates of the nearest-neighbour function G, the empty space F, and J."""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..._jit import kernel, vector_kernel
from ..._types import Floats, Ints
from ..._vectors import WIDTH, load, store
from ..edge.outline import Outline, boundary_distances
from ..pattern import PackedPatterns
from ..window import Window
from .pairs import BOTH_WAYS, Pairs, list_neighbours, list_pairs, sort_into_cells
from .radii import Radii, make_radii
from .ripley import Estimator
from .two_types import Packed, TwoTypes, over_pairs

_BINS, _FAR = 1024, 4.0
_ONE = np.uint64(1)
_SITES_PER_POINT, _MOST_CELLS = 16, 2**22


class Sites(NamedTuple):
    """The sites from which F measures the distance to the nearest point."""

    x0: float
    y0: float
    step_x: float
    step_y: float
    depth: NDArray[np.float32]
    """Each site's distance to the boundary, over the largest radius; negative outside."""


def g_function(window: Window, r: Floats) -> Estimator:
    """The chance that a centre's nearest neighbour lies within r."""
    return partial(_g, window._outline, make_radii(r, window))


def _g(outline: Outline, radii: Radii, batch: Packed) -> Floats:
    ends = over_pairs(_search_ends, (outline, radii), batch)
    starts = (batch.centres if isinstance(batch, TwoTypes) else batch).starts
    for first, stop in pairwise(starts.tolist()):  # NumPy sorts faster than a kernel
        ends[first:stop].sort()
    return _kaplan_meier(ends, starts, radii.r)


def f_function(window: Window, r: Floats, intensity: float, fewest: int = 128**2) -> Estimator:
    """The chance that a place in the window has a point within r, from `fewest` sites or more."""
    return partial(_empty_space, _make_sites(window, r[-1], intensity, fewest), np.array(r))


def j_function(window: Window, r: Floats, intensity: float) -> Estimator:
    """(1 − G) / (1 − F): undefined once F is 1, and 1 for a pattern of under two points."""
    estimate_g, estimate_f = g_function(window, r), f_function(window, r, intensity)

    def estimate(batch: Packed) -> Floats:
        empty = 1 - estimate_f(batch)
        curves = (1 - estimate_g(batch)) / np.where(empty > 0, empty, np.nan)
        curves[batch.counts < 2] = 1
        return curves

    return estimate


def _make_sites(window: Window, reach: float, intensity: float, fewest: int) -> Sites:
    x0, y0, x1, y1 = window.bounds
    width, height = x1 - x0, y1 - y0
    n_sites = max(fewest, _SITES_PER_POINT * intensity * window.area)
    step = math.sqrt(max(window.area / n_sites, width * height / _MOST_CELLS))
    n_x, n_y = max(round(width / step), 1), max(round(height / step), 1)
    step_x, step_y = width / n_x, height / n_y
    x, y = np.meshgrid(x0 + (np.arange(n_x) + 0.5) * step_x, y0 + (np.arange(n_y) + 0.5) * step_y)
    within = np.full(x.shape, True)
    if not window.is_rectangle:
        within = shapely.contains_xy(shapely.from_wkb(window._wkb), x, y)
    depth = np.full(x.shape, -1, np.float32)
    depth[within] = boundary_distances(window._outline, x[within], y[within]) / reach
    return Sites(x[0, 0], y[0, 0], step_x, step_y, depth)


@kernel
def _search_ends(
    outline: Outline,
    radii: Radii,
    points: PackedPatterns,
    centres: PackedPatterns | None,
    pairs: Pairs,
) -> NDArray[np.uint64]:
    """Follow each centre outwards until it meets a neighbour or, censored, the boundary.

    The bits of that distance sort as it does. They get a last bit, which is 1 if it was censored.
    """
    ends, filled = np.empty(len(points.xy if centres is None else centres.xy), np.uint64), 0
    for pattern in range(len(points.starts) - 1):
        own = cells = sort_into_cells(points, pattern, radii.reach, None)
        if centres is not None:
            own = sort_into_cells(centres, pattern, radii.reach, None)
        depths, done = boundary_distances(outline, own.x, own.y), np.int64(0)
        while done < len(depths):
            if centres is None:
                first, done = done, list_pairs(cells, done, len(depths), BOTH_WAYS, pairs)
            else:
                first, done = done, list_neighbours(cells, own, done, pairs)
            for i in range(first, done):
                squared = math.inf
                for k in range(np.uint64(pairs.bounds[i]), np.uint64(pairs.bounds[i + 1])):
                    squared = min(squared, pairs.dx[k] ** 2 + pairs.dy[k] ** 2)
                nearest = max(math.sqrt(squared) - radii.slack, 0.0)  # a tie goes to the neighbour
                end = np.float64(min(nearest, depths[i])).view(np.uint64)
                ends[filled + i] = end << _ONE | np.uint64(nearest > depths[i])
        filled += len(depths)
    return ends


@kernel
def _kaplan_meier(ends: NDArray[np.uint64], starts: Ints, r: Floats) -> Floats:
    """Each pattern's curve, from its `_search_ends` in order."""
    curves, limits = np.empty((len(starts) - 1, len(r))), r.view(np.uint64)
    survival = np.ones(len(ends) + 1)  # after so many of a pattern's ends
    for pattern in range(len(curves)):
        own, share, censored = ends[starts[pattern] : starts[pattern + 1]], 1.0, False
        n = len(own)
        for gone in range(n):
            left, lost = n - gone - 1, bool(own[gone] & _ONE)
            censored |= lost
            if not lost:  # before any censoring, a plain fraction: equal counts tie
                share = share * left / (left + 1) if censored else left / n
            survival[gone + 1] = share
        gone = 0
        for k in range(len(r)):
            while gone < n and own[gone] <= limits[k] << _ONE | _ONE:
                gone += 1
            curves[pattern, k] = 1 - survival[gone]
    return curves


@vector_kernel
def _stamp(sites: Sites, xy: Floats, reach: float, squared: NDArray[np.float32]) -> None:
    """Lower each site's squared distance, in units of the reach, to that of each point near it.

    `squared` is flat, with a vector to spare. Lanes past the sites of a row are too far to count.
    """
    n_y, n_x = sites.depth.shape
    across = np.empty(WIDTH, np.float32)
    for i in range(len(xy)):
        x, y = xy[i, 0] - sites.x0, xy[i, 1] - sites.y0
        right = min(int((x + reach) / sites.step_x) + 1, n_x)
        bottom = max(int((y - reach) / sites.step_y), 0)
        for left in range(max(int((x - reach) / sites.step_x), 0), right, WIDTH):
            for j in range(WIDTH):
                across[j] = (
                    (((left + j) * sites.step_x - x) / reach) ** 2 if left + j < right else _FAR
                )
            sideways = load(across, 0)
            for row in range(bottom, min(int((y + reach) / sites.step_y) + 1, n_y)):
                up, site = ((row * sites.step_y - y) / reach) ** 2, row * n_x + left
                store(squared, site, min(load(squared, site), sideways + up))


@vector_kernel
def _fates(
    squared: NDArray[np.float32], depth: NDArray[np.float32], fates: NDArray[np.uint32]
) -> None:
    """Code where each site's search ends: twice the bin, plus 1 if it met a point. Then reset."""
    for k in range(len(fates)):
        distance = np.sqrt(squared[k])
        end = min(distance, depth[k], np.float32(1))
        code = 2 * np.int32(end * np.float32(_BINS)) + np.int32(distance <= depth[k])
        fates[k] = code if depth[k] >= 0 else 2 * _BINS + 2
        squared[k] = _FAR


@kernel
def _empty_space(sites: Sites, r: Floats, batch: PackedPatterns) -> Floats:
    """The life-table form of Kaplan–Meier on fine bins, interpolated to the radii."""
    curves = np.empty((len(batch.starts) - 1, len(r)))
    squared = np.full(sites.depth.size + WIDTH, _FAR, np.float32)
    fates, survival = np.empty(sites.depth.size, np.uint32), np.ones(_BINS + 2)
    for pattern in range(len(curves)):
        _stamp(sites, batch.xy[batch.starts[pattern] : batch.starts[pattern + 1]], r[-1], squared)
        _fates(squared, sites.depth.ravel(), fates)
        tally = np.zeros(2 * _BINS + 3, np.int64)
        for k in range(len(fates)):
            tally[fates[k]] += 1
        at_risk = len(fates) - tally[-1]
        for k in range(_BINS):
            censored, met = tally[2 * k], tally[2 * k + 1]
            survival[k + 1] = survival[k] * (1 - met / max(at_risk - censored / 2, 0.5))
            at_risk -= censored + met
        for k in range(len(r)):
            at = r[k] / r[-1] * _BINS
            below = min(int(at), _BINS - 1)
            curves[pattern, k] = (
                1 - survival[below] - (at - below) * (survival[below + 1] - survival[below])
            )
    return curves
