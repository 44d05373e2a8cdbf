"""The soft-core model's weight h, and its likelihood."""

import math

import numpy as np

from ..._jit import kernel
from ..._types import Floats, Ints
from ...spatial.pattern import PointPattern
from ...spatial.window import Window
from ..sampling.lattice import make_lattice
from ..sampling.neighbour_grid import CellGrid, clear, insert, make_grid, neighbours

_LEAST_TERM = 1e-6
_MOST_UPDATES = 2e10  # of the lattice, for one value of the likelihood


def repulsion(window: Window, radius: float, softness: float) -> tuple[float, Floats]:
    """How far a point's repulsion reaches, and its factor in h at even steps up to there."""
    x0, y0, x1, y1 = window.bounds
    reach = min(radius * _LEAST_TERM ** (-softness / 2), 1.001 * math.hypot(x1 - x0, y1 - y0))
    n_steps = int(np.clip(512 * reach / radius, 4096, 2**20))
    with np.errstate(divide="ignore", over="ignore"):
        terms = (radius / (np.arange(n_steps + 2) * (reach / n_steps))) ** (2 / softness)
    return reach, np.exp(-terms)


class Likelihood:
    """The likelihood of one pattern, with its integrals taken on a lattice."""

    def __init__(self, pattern: PointPattern) -> None:
        self.pattern = pattern
        self.lattice = make_lattice(pattern.window, max(120 * 90, 16 * len(pattern)))
        self.site_x = self.lattice.sites[:, 0]
        self.sites_before = np.concatenate([[0], np.cumsum(self.lattice.within)])

    def ratios(self, radius: float, softness: float) -> Floats:
        """Each point's density without noise, given the earlier points, over the uniform one."""
        pattern, window = self.pattern, self.pattern.window
        reach, factors = repulsion(window, radius, softness)
        if (
            len(pattern) * len(self.site_x) * min(math.pi * reach**2 / window.area, 1)
            > _MOST_UPDATES
        ):
            raise ValueError(
                f"Pattern {pattern.name!r} has {len(pattern):,} points, and repulsion of so long a "
                "range that fitting SoftCore would take hours. Crop it, or fit Strauss."
            )
        grid = make_grid(window.bounds, reach, len(pattern))
        x = (self.site_x - grid.x0) / grid.step + 1
        y = (self.lattice.y - grid.y0) / grid.step + 1
        return _ratios(grid, grid.to_cells(pattern.xy), factors, x, y, self.sites_before)


def best_noise(ratios: Floats) -> tuple[float, float]:
    """The most likely noise, and its log likelihood less that of uniform points."""
    from scipy.optimize import brentq

    def slope(noise: float) -> float:
        return float(np.sum((1 - ratios) / (ratios + noise * (1 - ratios))))

    if slope(1.0) >= 0:
        return 1.0, 0.0
    noise = 0.0 if slope(1e-9) <= 0 else brentq(slope, 1e-9, 1.0, xtol=1e-8)
    return noise, float(np.log(ratios + noise * (1 - ratios)).sum())


@kernel
def _factor(factors: Floats, per_distance: float, squared: float) -> float:
    """The factor of one point, interpolated, at a distance within the reach."""
    steps = math.sqrt(squared) * per_distance
    below = np.uint64(np.int64(steps))
    low = factors[below]
    return low + (steps - np.int64(below)) * (factors[below + np.uint64(1)] - low)


@kernel
def weight_at(
    grid: CellGrid, heads: Ints, slots: Ints, places: Floats, factors: Floats, x: float, y: float
) -> float:
    """h at a place, from the points in the grid."""
    weight, per_distance, found = 1.0, (len(factors) - 2) / grid.reach, slots[1]
    for k in range(neighbours(grid, heads, slots[0], places, x, y, found)):
        squared = (places[found[k], 0] - x) ** 2 + (places[found[k], 1] - y) ** 2
        weight *= _factor(factors, per_distance, squared)
    return weight


@kernel
def _ratios(
    grid: CellGrid, places: Floats, factors: Floats, x: Floats, y: Floats, sites_before: Ints
) -> Floats:
    """Keep h at the sites, and its sum, up to date as the points arrive.

    `x` has an entry for each site, and `y` for each row. `sites_before` counts the sites that
    come before each cell of the lattice, row by row.
    """
    heads, slots = np.empty(grid.n_cells, np.int32), np.empty((2, len(places) + 1), np.int32)
    ratios, per_distance = np.empty(len(places)), (len(factors) - 2) / grid.reach
    n_columns = (len(sites_before) - 1) // len(y)
    per_x, per_y, h = n_columns / grid.width, len(y) / grid.height, np.ones(len(x))
    total = summed = float(len(x))
    clear(heads)
    for point in range(len(places)):
        px, py = places[point, 0], places[point, 1]
        weight = weight_at(grid, heads, slots, places, factors, px, py)
        # The point's own surroundings are part of the integral, even if the lattice misses them.
        ratios[point] = weight * len(x) / max(total, weight, 1e-300)
        insert(grid, heads, slots[0], places, point, px, py)
        top = min(int((py - 1 + grid.reach) * per_y) + 1, len(y))
        for row in range(max(int((py - 1 - grid.reach) * per_y), 0), top):
            across = math.sqrt(max(grid.reach**2 - (y[row] - py) ** 2, 0.0))
            left = row * n_columns + max(int((px - 1 - across) * per_x), 0)
            right = row * n_columns + min(int((px - 1 + across) * per_x) + 1, n_columns)
            for site in range(sites_before[left], sites_before[right]):
                squared = (x[site] - px) ** 2 + (y[row] - py) ** 2
                if squared < grid.reach**2:
                    lowered = h[site] * _factor(factors, per_distance, squared)
                    total -= h[site] - lowered
                    h[site] = lowered
        if total < 1e-3 * summed:  # or rounding would swamp what is left
            total = summed = h.sum()
    return ratios
