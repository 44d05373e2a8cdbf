"""The isotropic correction: how much of a circle round a point lies in the window."""

import math

import numpy as np

from .._jit import kernel, vector_kernel
from .._types import Floats
from .outline import Outline, edge_distances
from .overlap import MAX_WEIGHT

_TURN = 2 * math.pi


@vector_kernel
def _arccos(x: float) -> float:
    """The arc cosine on [0, 1], to 2e-8, in a form that vectorises.

    Abramowitz and Stegun, Handbook of Mathematical Functions, 4.4.46.
    """
    tail = 0.0308918810 + x * (-0.0170881256 + x * (0.0066700901 - x * 0.0012624911))
    series = 1.5707963050 + x * (
        -0.2145988016 + x * (0.0889789874 + x * (-0.0501743046 + x * tail))
    )
    return math.sqrt(1 - x) * series


@vector_kernel
def rectangle_weights(
    outline: Outline, x: Floats, y: Floats, distances: Floats, count: int, weights: Floats
) -> None:
    """Fill `weights` for circles with the given centres and radii.

    Each side cuts off an arc. Within one quadrant, the half arcs of two sides add up until they
    meet at the corner.
    """
    x0, y0, x1, y1, quarter = outline.x0, outline.y0, outline.x1, outline.y1, _TURN / 4
    for k in range(count):
        per_radius = 1 / max(distances[k], 1e-300)
        left = _arccos(min(abs(x[k] - x0) * per_radius, 1.0))
        right = _arccos(min(abs(x1 - x[k]) * per_radius, 1.0))
        down = _arccos(min(abs(y[k] - y0) * per_radius, 1.0))
        up = _arccos(min(abs(y1 - y[k]) * per_radius, 1.0))
        outside = min(left + down, quarter) + min(left + up, quarter)
        outside += min(right + down, quarter) + min(right + up, quarter)
        weight = 1 / max(1 - outside / _TURN, 1 / MAX_WEIGHT)
        weights[k] = weight if distances[k] > 0 else 1.0


@kernel
def polygon_weights(
    edges: Floats, x: float, y: float, distances: Floats, slack: float, weights: Floats
) -> None:
    """Fill `weights` for circles round one point.

    Seen from the point, the edges' signed angles add up to the angle of the window there. The
    part of an edge that lies within a circle takes its angle away from that circle.
    """
    squared = np.empty(edges.shape[1])
    edge_distances(edges, x, y, squared)
    farthest, on_boundary = 0.0, False
    for k in range(len(distances)):
        farthest = max(farthest, distances[k])
        weights[k] = 0.0
    for e in range(len(squared)):
        on_boundary |= squared[e] <= slack**2
    whole = 0.0 if on_boundary else _TURN
    for e in range(len(squared)):
        if squared[e] >= farthest**2 and not on_boundary:
            continue
        ax, ay = edges[0, e] - x, edges[1, e] - y
        ux, uy = edges[2, e] - edges[0, e], edges[3, e] - edges[1, e]
        length = math.sqrt(ux * ux + uy * uy)
        height, begin = (ax * uy - ay * ux) / length, (ax * ux + ay * uy) / length
        if squared[e] <= slack**2:
            continue
        end, near = begin + length, math.sqrt(squared[e])
        far = math.sqrt(height**2 + max(begin**2, end**2))
        angle = math.atan2(height * length, height**2 + begin * end)
        if on_boundary:
            whole += angle
        for k in range(len(distances)):
            weights[k] += angle if distances[k] >= far else 0.0
            if near < distances[k] < far:
                chord = math.sqrt(max(distances[k] ** 2 - height**2, 0.0))
                a, b = max(begin, -chord), min(end, chord)
                weights[k] += math.atan2(height * (b - a), height**2 + a * b)
    for k in range(len(distances)):
        share = (whole - weights[k]) / _TURN if distances[k] > 0 else 1.0
        weights[k] = 1 / max(share, 1 / MAX_WEIGHT)
