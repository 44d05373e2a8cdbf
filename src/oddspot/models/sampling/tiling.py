"""Uniform points in a window, at the same cost however little of its rectangle it fills."""

from functools import lru_cache

import numpy as np
import shapely

from ..._jit import borrowing, kernel
from ..._random import State, uniform
from ..._types import Floats
from ...spatial.window import Window


@lru_cache(maxsize=64)
def tiles_of(window: Window) -> Floats:
    """The window cut into triangles, or whole if it is a rectangle.

    A row holds a corner, the two sides that leave it, the share of the area up to and including
    this tile, and the largest sum of the two sides' fractions: 1 in a triangle, 2 in a rectangle.
    """
    if window.is_rectangle:
        x0, y0, x1, y1 = window.bounds
        return np.array([[x0, y0, x1 - x0, 0, 0, y1 - y0, 1, 2]], dtype=float)
    triangles = shapely.constrained_delaunay_triangles(window.geometry)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    areas = np.cumsum(np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]))
    return np.column_stack([corners[:, 0], first, second, areas / areas[-1], np.ones(len(areas))])


@borrowing
@kernel
def uniform_point(state: State, tiles: Floats) -> tuple[float, float]:
    """Pick a tile by its area, then a point in it."""
    tile, span = 0, len(tiles)
    share = uniform(state) if span > 1 else 0.0
    while span > 1:
        half = span >> 1
        tile += half * (tiles[tile + half - 1, 6] <= share)
        span -= half
    s, t = uniform(state), uniform(state)
    if s + t > tiles[tile, 7]:
        s, t = 1 - s, 1 - t
    return (
        tiles[tile, 0] + (s * tiles[tile, 2] + t * tiles[tile, 4]),
        tiles[tile, 1] + (s * tiles[tile, 3] + t * tiles[tile, 5]),
    )
