"""A window's boundary as arrays, and the kernels that query it."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats, Ints


class Outline(NamedTuple):
    """A window for kernels. Each edge has the inside on its left."""

    x0: float
    y0: float
    x1: float
    y1: float
    area: float
    is_rectangle: bool
    edges: Floats
    """Four rows: x and y of each edge's start, then of its end."""
    slab_start: Ints
    """Where each horizontal slab's entries begin in `slab_edges`."""
    slab_edges: Ints
    """The edges that reach into each slab."""


def make_outline(geometry: shapely.Geometry, is_rectangle: bool) -> Outline:
    """The outline of a valid polygon or multipolygon."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(geometry)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = (ring[:-1] == ring[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
    edges = np.ascontiguousarray(np.hstack([xy[:-1], xy[1:]])[is_edge].T)
    x0, y0, x1, y1 = geometry.bounds

    crossings = np.abs(edges[3] - edges[1]).sum() / (y1 - y0)
    n_slabs = int(np.clip(8 * edges.shape[1] / crossings, 1, 4096))
    slabs = np.minimum(((edges[[1, 3]] - y0) / (y1 - y0) * n_slabs).astype(np.int64), n_slabs - 1)
    first, spans = slabs.min(axis=0), np.ptp(slabs, axis=0) + 1
    edge = np.repeat(np.arange(edges.shape[1]), spans)
    slab = first[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(spans) - spans, spans)
    order = np.argsort(slab, kind="stable")
    slab_start = np.searchsorted(slab[order], np.arange(n_slabs + 1))
    return Outline(x0, y0, x1, y1, geometry.area, is_rectangle, edges, slab_start, edge[order])


@borrowing
@kernel
def inside(outline: Outline, x: float, y: float) -> bool:
    """Whether a ray from the point crosses the boundary an odd number of times."""
    if not (outline.x0 <= x <= outline.x1 and outline.y0 <= y <= outline.y1):
        return False
    if outline.is_rectangle:
        return True
    edges, n_slabs, odd = outline.edges, len(outline.slab_start) - 1, False
    slab = min(int((y - outline.y0) / (outline.y1 - outline.y0) * n_slabs), n_slabs - 1)
    for entry in range(outline.slab_start[slab], outline.slab_start[slab + 1]):
        e = outline.slab_edges[entry]
        ax, ay, bx, by = edges[0, e], edges[1, e], edges[2, e], edges[3, e]
        if (ay > y) != (by > y) and x < ax + (y - ay) / (by - ay) * (bx - ax):
            odd = not odd
    return odd


@borrowing
@vector_kernel
def edge_distances(edges: Floats, x: float, y: float, squared: Floats) -> None:
    """Fill `squared` with the squared distance from a point to each edge."""
    for e in range(edges.shape[1]):
        px, py = x - edges[0, e], y - edges[1, e]
        ux, uy = edges[2, e] - edges[0, e], edges[3, e] - edges[1, e]
        along = min(max((px * ux + py * uy) / (ux * ux + uy * uy), 0.0), 1.0)
        squared[e] = (px - along * ux) ** 2 + (py - along * uy) ** 2


@kernel
def boundary_distances(outline: Outline, x: Floats, y: Floats) -> Floats:
    """The distance to the boundary from each point of the window."""
    out = np.empty(len(x))
    squared = np.empty(outline.edges.shape[1])
    for i in range(len(x)):
        if outline.is_rectangle:
            across = min(x[i] - outline.x0, outline.x1 - x[i])
            out[i] = max(min(across, y[i] - outline.y0, outline.y1 - y[i]), 0.0)
        else:
            edge_distances(outline.edges, x[i], y[i], squared)
            nearest = math.inf
            for e in range(len(squared)):
                nearest = min(nearest, squared[e])
            out[i] = math.sqrt(nearest)
    return out
