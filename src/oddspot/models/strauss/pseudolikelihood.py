"""The Strauss model's profile pseudolikelihood, with the border correction."""

import math

import numpy as np

from ..._jit import kernel
from ..._types import Floats, Ints
from ...spatial.edge.outline import boundary_distances
from ...spatial.pattern import PointPattern
from ..sampling.lattice import make_lattice
from ..sampling.neighbour_grid import CellGrid, clear, insert, make_grid, neighbours

LEAST_GAMMA = 1e-6  # not 0, so that a fit can be simulated with any count

_N_RADII = 128
_MOST_NEIGHBOURS = 48  # a place with more counts as having this many, which favours γ = 1


def maximise(pattern: PointPattern) -> tuple[float, float, float]:
    """β, γ and the radius of the best fit.

    Every radius is judged on the same points: those further from the boundary than the longest
    radius. That is 1/√intensity, or less if it would leave under half of the window. β and γ are
    then estimated again with the chosen radius as the border, which leaves out fewer points.
    """
    intensity, fit_up_to = len(pattern) / pattern.window.area, BorderFit(pattern)
    reach = min(1 / math.sqrt(intensity), float(np.median(fit_up_to.site_depths)))
    if (fit_up_to.point_depths > reach).sum() < 2:
        return intensity, 1.0, reach
    radius = reach * (_N_RADII - int(np.argmax(fit_up_to(reach)[2][::-1]))) / _N_RADII
    beta, gamma, _ = fit_up_to(radius)
    if gamma[-1] > 1 - 1e-6:
        return intensity, 1.0, reach
    return float(beta[-1]), float(gamma[-1]), radius


class BorderFit:
    """Fits to one pattern, with the integral taken on a lattice."""

    def __init__(self, pattern: PointPattern) -> None:
        self.pattern, outline = pattern, pattern.window._outline
        self.sites = make_lattice(pattern.window, max(128**2, 32 * len(pattern))).sites
        self.site_depths = boundary_distances(outline, *self.sites.T.copy())
        self.point_depths = boundary_distances(outline, *pattern.xy.T.copy())

    def __call__(self, border: float) -> tuple[Floats, Floats, Floats]:
        """β, γ and the log pseudolikelihood at even radii up to `border`."""
        window, site_area = self.pattern.window, self.pattern.window.area / len(self.sites)
        # A site stands for a cell, of which the border may take only a part.
        shares = np.clip(0.5 + (self.site_depths - border) / math.sqrt(site_area), 0, 1)
        grid = make_grid(window.bounds, border, len(self.pattern))
        places, sites = grid.to_cells(self.pattern.xy), grid.to_cells(self.sites[shares > 0])
        core = places[self.point_depths > border]
        areas = site_area * _by_neighbours(grid, places, sites, shares[shares > 0], 0)
        points = _by_neighbours(grid, places, core, np.ones(len(core)), 1)
        areas = np.maximum(areas, site_area * (points > 0.5))  # a point's own place has some area
        width = np.flatnonzero(areas.any(axis=0))[-1] + 1
        return _solve(points[:, :width], areas[:, :width])


def _solve(points: Floats, areas: Floats) -> tuple[Floats, Floats, Floats]:
    """β, γ and the log pseudolikelihood for each row.

    Column t holds the number of points, and the area, that have t neighbours. At the maximum, the
    mean of t over the area weighted by γ^t equals its mean over the points; bisection finds it.
    """
    t = np.arange(areas.shape[1])
    n, total = points.sum(axis=1), points @ t
    low, high = np.full(len(areas), math.log(LEAST_GAMMA)), np.zeros(len(areas))
    for _ in range(32):
        log_gamma = (low + high) / 2
        weighted = areas * np.exp(np.outer(log_gamma, t))
        too_high = n * (weighted @ t) > total * weighted.sum(axis=1)
        low, high = np.where(too_high, low, log_gamma), np.where(too_high, log_gamma, high)
    beta = n / weighted.sum(axis=1)
    return beta, np.exp(log_gamma), n * (np.log(beta) - 1) + total * log_gamma


def _by_neighbours(
    grid: CellGrid, places: Floats, sites: Floats, weights: Floats, own: int
) -> Floats:
    """The weight of the sites that have t points close by (columns), at each radius (rows)."""
    changes = np.zeros((_N_RADII, _MOST_NEIGHBOURS + 1))
    changes[0, 0] = weights.sum()
    slots = np.empty((2, len(places) + 1), np.int32)
    _tally(grid, np.empty(grid.n_cells, np.int32), slots, places, sites, weights, own, changes)
    table = changes.cumsum(axis=0)
    return np.where(table > 1e-9 * weights.max(), table, 0.0)


@kernel
def _tally(
    grid: CellGrid,
    heads: Ints,
    slots: Ints,
    places: Floats,
    sites: Floats,
    weights: Floats,
    own: int,
    changes: Floats,
) -> None:
    """Move each site's weight up a column at each radius where it gains a neighbour.

    The nearest `own` points are passed over: 1 if the sites are the points themselves.
    """
    links, found, size = slots[0], slots[1], _MOST_NEIGHBOURS + own
    clear(heads)
    for point in range(len(places)):
        insert(grid, heads, links, places, point, places[point, 0], places[point, 1])
    nearest = np.empty(size + 1, np.int64)
    for site in range(len(sites)):
        x, y = sites[site, 0], sites[site, 1]
        count = neighbours(grid, heads, links, places, x, y, found)
        for k in range(count):
            distance = math.sqrt((places[found[k], 0] - x) ** 2 + (places[found[k], 1] - y) ** 2)
            radius, rank = min(int(distance / grid.reach * _N_RADII), _N_RADII - 1), min(k, size)
            while rank > 0 and nearest[rank - 1] > radius:
                nearest[rank] = nearest[rank - 1]
                rank -= 1
            nearest[rank] = radius
        for t in range(min(count, size) - own):
            changes[nearest[t + own], t] -= weights[site]
            changes[nearest[t + own], t + 1] += weights[site]
