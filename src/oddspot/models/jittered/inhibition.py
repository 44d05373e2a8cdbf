"""Simple sequential inhibition to saturation, then jitter and thinning."""

import math

import numpy as np

from ..._jit import kernel, vector_kernel
from ..._random import State, stream, uniform
from ..._types import Floats, Ints
from ...spatial.edge.outline import Outline, inside
from ...spatial.window import Window
from ..sampling.variates import normal_pair, with_room

SATURATION = 0.6965
"""Points for each square of the radius in a saturated plane: their discs cover 54.7% of it."""

# Lengths are in cells whose diagonal is the radius, so a cell holds one point at most.
_SQUARED_RADIUS = 2.0
_NOWHERE = -1e9
_MOST_HALVINGS = 36


def most_sites(window: Window, radius: float) -> float:
    """Rather more than the number of points that saturate the window's rectangle."""
    x0, y0, x1, y1 = window.bounds
    return SATURATION * ((x1 - x0) / radius + 2) * ((y1 - y0) / radius + 2)


@vector_kernel
def _is_free(xs: Floats, ys: Floats, x: float, y: float) -> bool:
    """Whether no point is within the radius. Two rings of cells pad the grid."""
    row, column, nearest = np.uint64(int(y)), np.uint64(int(x)), 4.0
    for j in range(5):
        for i in range(5):
            r, c = row + np.uint64(j), column + np.uint64(i)
            nearest = min(nearest, (xs[r, c] - x) ** 2 + (ys[r, c] - y) ** 2)
    return nearest >= _SQUARED_RADIUS


@vector_kernel
def _covered_quarters(xs: Floats, ys: Floats, x: float, y: float, half: float) -> int:
    """A bit for each quarter of the square at (x, y) that lies within the radius of one point."""
    row, column, a, b, c, d = np.uint64(int(y)), np.uint64(int(x)), 4.0, 4.0, 4.0, 4.0
    for j in range(5):
        for i in range(5):
            at = row + np.uint64(j), column + np.uint64(i)
            u, v = xs[at] - x - half / 2, ys[at] - y - half / 2
            left, right = (abs(u) + half / 2) ** 2, (abs(u - half) + half / 2) ** 2
            low, high = (abs(v) + half / 2) ** 2, (abs(v - half) + half / 2) ** 2
            a, b = min(a, left + low), min(b, right + low)
            c, d = min(c, left + high), min(d, right + high)
    limit = _SQUARED_RADIUS
    return int(a < limit) + 2 * int(b < limit) + 4 * int(c < limit) + 8 * int(d < limit)


@kernel
def saturate(state: State, width: float, height: float) -> Floats:
    """Add uniform points to a rectangle, each √2 or more from the others, until none fits.

    Keep a list of equal squares that cover all the free space. Throw some points at them, then
    quarter them and strike off the covered quarters. Every point that lands is uniform on the free
    space, as in plain rejection, and the list runs out when the rectangle is saturated.
    """
    n_rows, n_columns = math.ceil(height), math.ceil(width)
    xs, ys = np.empty((n_rows + 5, n_columns + 5)), np.empty((n_rows + 5, n_columns + 5))
    xs.fill(_NOWHERE)
    ys.fill(_NOWHERE)
    n_squares, side, n = n_rows * n_columns, 1.0, 0
    squares, points = np.empty((n_squares, 2)), np.empty((n_squares + 1, 2))
    for k in range(n_squares):
        squares[k, 0], squares[k, 1] = k % n_columns, k // n_columns
    for _ in range(_MOST_HALVINGS):
        for _ in range(n_squares + n_squares * (side == 1)):
            k = int(uniform(state) * n_squares)
            x, y = squares[k, 0] + side * uniform(state), squares[k, 1] + side * uniform(state)
            if (
                x < width
                and y < height
                and xs[int(y) + 2, int(x) + 2] < 0
                and _is_free(xs, ys, x, y)
            ):
                xs[int(y) + 2, int(x) + 2], ys[int(y) + 2, int(x) + 2] = x, y
                points[n, 0], points[n, 1] = x, y
                n += 1
        quarters, n_quarters, side = np.empty((4 * n_squares, 2)), 0, side / 2
        for k in range(n_squares):
            if xs[int(squares[k, 1]) + 2, int(squares[k, 0]) + 2] < 0:
                covered = _covered_quarters(xs, ys, squares[k, 0], squares[k, 1], side)
                for quarter in range(4):
                    x, y = (
                        squares[k, 0] + side * (quarter & 1),
                        squares[k, 1] + side * (quarter >> 1),
                    )
                    quarters[n_quarters, 0], quarters[n_quarters, 1] = x, y
                    n_quarters += (x < width) & (y < height) & ((covered >> quarter) & 1 == 0)
        squares, n_squares = quarters, n_quarters
        if n_squares == 0:
            break
    return points[:n]


@kernel
def draw_glands(
    key: int, indices: Ints, outline: Outline, parameters: Floats, reuse: int
) -> tuple[Floats, Ints]:
    """A pattern for each row of radius, jitter and activation.

    Each run of `reuse` rows, which must have one radius, shares a packing.
    """
    width, height = outline.x1 - outline.x0, outline.y1 - outline.y0
    xy, starts = np.empty((0, 2)), np.empty(len(indices) + 1, np.int64)
    starts[0] = end = 0
    packing = xy
    for i in range(len(indices)):
        state, jitter, activation = stream(key, indices[i]), parameters[i, 1], parameters[i, 2]
        # Any radius beyond the diagonal leaves room for one point.
        cell = min(parameters[i, 0], width + height) / math.sqrt(_SQUARED_RADIUS)
        if i % reuse == 0:
            packing = saturate(state, width / cell, height / cell)
        xy = with_room(xy, end + len(packing))
        for point in range(len(packing)):
            if uniform(state) < activation:
                dx, dy = normal_pair(state)
                x = outline.x0 + (packing[point, 0] * cell + jitter * dx)
                y = outline.y0 + (packing[point, 1] * cell + jitter * dy)
                xy[end, 0], xy[end, 1] = x, y
                end += inside(outline, x, y)
        starts[i + 1] = end
    return xy[:end], starts
