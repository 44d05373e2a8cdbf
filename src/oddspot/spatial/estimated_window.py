"""Windows estimated from the points, for exports that have no outline.

The smallest shape around the points is too small. Of n uniform points, each would miss the shape
of the others just if it is one of the m on the outline, so the shape lacks about m/n of the window,
and is enlarged by that (Ripley and Rasson 1977). Clustered points leave more uncovered.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from .._types import Floats
from .window import Window


def _extent(xy: Floats) -> Any:
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = (high - low) / (len(xy) - 1)
    return shapely.box(*(low - margin), *(high + margin))


def _hull(xy: Floats) -> Any:
    hull = shapely.linestrings(xy).convex_hull
    centre = shapely.get_coordinates(hull.centroid)
    factor = math.sqrt(_enlargement(len(hull.exterior.coords) - 1, len(xy)))
    return shapely.transform(hull, lambda vertices: centre + factor * (vertices - centre))


def _concave(xy: Floats) -> Any:
    """The alpha shape: all but the gaps that hold a disc too large to be empty by chance."""
    from scipy.spatial import Delaunay, QhullError

    n = len(xy)
    try:
        mesh = Delaunay(xy - xy.mean(axis=0))
    except QhullError:
        return _hull(xy)
    corners = xy[mesh.simplices]
    sides = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    # Uniform points leave a disc of this radius empty in about one image of twenty.
    radius = math.sqrt((math.log(n) + 6) / (math.pi * n) * areas.sum())
    kept = np.linalg.norm(sides, axis=2).prod(axis=1) <= 4 * areas * radius
    triangle, corner = np.nonzero(kept[:, None] & ~np.append(kept, False)[mesh.neighbors])
    edges = mesh.simplices[triangle[:, None], (corner[:, None] + [1, 2]) % 3]
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(xy[edges])))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces)) - xy.mean(axis=0)
    core = shapely.union_all(faces[kept[mesh.find_simplex(inner)]] if len(faces) else [])
    if not core.area:
        return _hull(xy)
    alone = np.setdiff1d(np.arange(n), mesh.simplices[kept])  # each gets one point's share of area
    # The share m/n is what the empty discs themselves cover, and they bulge in across each edge.
    chords = np.linalg.norm(xy[edges[:, 0]] - xy[edges[:, 1]], axis=1)
    angles = 2 * np.arcsin(np.minimum(chords / (2 * radius), 1))
    covered = core.area - radius**2 * (angles - np.sin(angles)).sum() / 2
    target = covered * _enlargement(len(np.unique(edges)), n - len(alone))
    target = max(target, core.area * (n + 1) / n)
    # Scaling would move the arms of a C off their points, so the outline is moved outwards.
    width = (target - core.area) / core.length
    for _ in range(3):
        grown = core.buffer(width, join_style="mitre", mitre_limit=1.5)
        width *= (target - core.area) / (grown.area - core.area)
    plots = shapely.buffer(shapely.points(xy[alone]), math.sqrt(target / n) / 2, cap_style="square")
    return shapely.union_all([grown, *plots])


def _enlargement(on_outline: int, n: int) -> float:
    return n / (n - on_outline) if on_outline < n else 4.0


ESTIMATES: dict[str, Callable[[Floats], Any]] = {
    "extent": _extent,
    "hull": _hull,
    "concave": _concave,
}


def estimate_window(xy: Floats, kind: str) -> Window | None:
    """The window of one of the `ESTIMATES`; None for under three points, or a line of them."""
    distinct = np.unique(np.ascontiguousarray(xy).view(complex)).view(float).reshape(-1, 2)
    if len(distinct) < 3:
        return None
    hull = shapely.linestrings(distinct).convex_hull
    if hull.area <= 1e-9 * hull.length**2:
        return None
    return Window(ESTIMATES[kind](distinct))


def box_of_area(xy: Floats, area: float) -> Window:
    """A square of `area` centred on the points, lengthened if they need it."""
    low, high = (xy.min(axis=0), xy.max(axis=0)) if len(xy) else np.zeros((2, 2))
    margin = np.maximum(math.sqrt(area) - (high - low), 0) / 2
    return Window(shapely.box(*(low - margin), *(high + margin)))
