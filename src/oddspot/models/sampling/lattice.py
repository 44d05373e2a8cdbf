"""A lattice of sites in a window, on which fits take their integrals."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..._checks import check_memory
from ..._types import Floats, Mask
from ...spatial.window import Window


class Lattice(NamedTuple):
    """The centres of cells that tile the window's rectangle."""

    x: Floats
    y: Floats
    within: Mask
    """Which centres are in the window; a row for each y."""

    @property
    def sites(self) -> Floats:
        """The centres that are in the window."""
        rows, columns = np.nonzero(self.within)
        return np.column_stack([self.x[columns], self.y[rows]])


def make_lattice(window: Window, n_sites: float) -> Lattice:
    """A lattice with about `n_sites` sites in the window."""
    x0, y0, x1, y1 = window.bounds
    step = math.sqrt(window.area / n_sites)
    n_x, n_y = math.ceil((x1 - x0) / step - 1e-6), math.ceil((y1 - y0) / step - 1e-6)
    check_memory(
        24.0 * n_x * n_y,
        f"A fit in {window!r}",
        "Crop the patterns, or make each far-flung part of the window a pattern of its own.",
    )
    x = x0 + (np.arange(n_x) + 0.5) * ((x1 - x0) / n_x)
    y = y0 + (np.arange(n_y) + 0.5) * ((y1 - y0) / n_y)
    if window.is_rectangle:
        return Lattice(x, y, np.ones((n_y, n_x), bool))
    return Lattice(x, y, covered(window.geometry, x, y))


def covered(geometry: shapely.Geometry, x: Floats, y: Floats) -> Mask:
    """Which points of a lattice lie in a polygon; a row for each y."""
    geometry = shapely.from_wkb(geometry.wkb)  # a prepared one is not safe to share between threads
    shapely.prepare(geometry)
    return shapely.intersects_xy(geometry, x, y[:, None])
