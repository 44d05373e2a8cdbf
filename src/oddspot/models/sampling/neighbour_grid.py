"""A grid of cells that finds a place's neighbours while points come and go.

Places are measured in cells, from the corner of a ring of empty cells round the rectangle. So no
lookup leaves the grid, and neither the unit nor the origin of the window matters.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import borrowing, kernel, trailing_zeros
from ..._types import Floats, Ints

Bounds = tuple[float, float, float, float]


class CellGrid(NamedTuple):
    """Square cells that are at least as wide as the reach."""

    x0: float
    y0: float
    step: float
    width: float
    """The rectangle's width, in cells; `height` and `reach` are in cells too."""
    height: float
    reach: float
    row_length: int
    n_cells: int

    def to_cells(self, xy: Floats) -> Floats:
        """Coordinates of the window, as places in the grid."""
        return (xy - (self.x0, self.y0)) / self.step + 1


def make_grid(bounds: Bounds, reach: float, n_points: float) -> CellGrid:
    """A grid over a rectangle, of a few cells a point or fewer."""
    x0, y0, x1, y1 = bounds
    width, height, most = x1 - x0, y1 - y0, 8 * n_points + 16
    step = max(reach, math.sqrt(width * height / most), max(width, height) / most)
    row_length, n_rows = int(width / step + 0.01) + 3, int(height / step + 0.01) + 3
    return CellGrid(
        x0, y0, step, width / step, height / step, reach / step, row_length, row_length * n_rows
    )


@kernel
def cell_of(grid: CellGrid, x: float, y: float) -> int:
    """The cell of a place. One that rounding put just short of the rectangle counts as in it."""
    return max(int(y), 1) * grid.row_length + max(int(x), 1)


@kernel
def clear(heads: Ints) -> None:
    """Empty the grid. `heads` holds the first point of each cell, or −1."""
    for cell in range(len(heads)):
        heads[cell] = -1


@borrowing
@kernel
def insert(
    grid: CellGrid, heads: Ints, links: Ints, places: Floats, point: int, x: float, y: float
) -> None:
    """Put a point first in its cell. `links` holds the next point of the same cell, or −1."""
    cell = cell_of(grid, x, y)
    places[point, 0], places[point, 1] = x, y
    links[point], heads[cell] = heads[cell], point


@borrowing
@kernel
def remove(grid: CellGrid, heads: Ints, links: Ints, places: Floats, point: int) -> None:
    """Take a point out of its cell."""
    cell = cell_of(grid, places[point, 0], places[point, 1])
    other = heads[cell]
    if other == point:
        heads[cell] = links[point]
    else:
        while links[other] != point:
            other = links[other]
        links[other] = links[point]


@borrowing
@kernel
def neighbours(
    grid: CellGrid, heads: Ints, links: Ints, places: Floats, x: float, y: float, found: Ints
) -> int:
    """Count the points closer than the reach, and list them in `found`, which needs one spare."""
    centre, limit, count = cell_of(grid, x, y), grid.reach**2, np.uint64(0)
    # Most cells are empty. Finding the others first, as bits, saves a wrong guess for each.
    occupied = np.uint64(0)
    for place in range(9):
        cell = np.uint64(centre + (place // 3 - 1) * grid.row_length + place % 3 - 1)
        occupied |= np.uint64(heads[cell] >= 0) << np.uint64(place // 3 * 4 + place % 3)
    while occupied:
        bit = np.int64(trailing_zeros(occupied))
        occupied &= occupied - np.uint64(1)
        point = heads[np.uint64(centre + ((bit >> 2) - 1) * grid.row_length + (bit & 3) - 1)]
        while point >= 0:
            at = np.uint64(point)
            found[count] = point
            count += np.uint64((places[at, 0] - x) ** 2 + (places[at, 1] - y) ** 2 < limit)
            point = links[at]
    return int(np.int64(count))
