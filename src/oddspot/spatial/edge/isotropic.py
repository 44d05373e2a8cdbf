"""The isotropic correction: how much of a circle round a point lies in the window."""

import math

import numpy as np

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats
from ..summaries.pairs import Cells, Pairs, lengths
from ..summaries.radii import Radii
from .outline import Outline, edge_distances
from .translation import MAX_WEIGHT

_TURN = 2 * math.pi


@kernel
def circle_weights(
    outline: Outline, radii: Radii, centres: Cells, first: int, done: int, pairs: Pairs
) -> None:
    """Weigh the pairs of the centres from `first` to `done` by the circle round their centre."""
    bounds, count = pairs.bounds, pairs.bounds[done]
    distances, weights = pairs.room[2], pairs.weight
    lengths(pairs.dx, pairs.dy, count, distances)
    if outline.is_rectangle:
        _repeat_centres(centres, first, done, pairs)
        for k in range(count):
            weights[k] = 0
        _add_rectangle_weights(outline, radii.reach, pairs, count)
        return
    for i in range(first, done):
        own, x, y = slice(bounds[i], bounds[i + 1]), centres.x[i], centres.y[i]
        _polygon_weights(outline.edges, x, y, distances[own], radii.slack, weights[own])


@borrowing
@kernel
def _repeat_centres(centres: Cells, first: int, done: int, pairs: Pairs) -> None:
    """Write each pair's centre in the first two rows of the room."""
    x, y, bounds = pairs.room[0], pairs.room[1], pairs.bounds
    for i in range(first, done):
        px, py = centres.x[i], centres.y[i]
        for k in range(bounds[i], bounds[i + 1], 8):  # quicker than stopping in time
            for more in range(8):
                x[np.uint64(k + more)], y[np.uint64(k + more)] = px, py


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
def _cut(across: float, up: float, radius: float) -> tuple[float, float]:
    """Half the arcs that an upright and a level side, at these distances, cut off a circle."""
    per_radius = 1 / max(radius, 1e-300)
    return _arccos(min(abs(across) * per_radius, 1.0)), _arccos(min(abs(up) * per_radius, 1.0))


@borrowing
@vector_kernel
def _add_rectangle_weights(outline: Outline, reach: float, pairs: Pairs, count: int) -> None:
    """Add the weights of circles whose centres, and radii up to `reach`, are in the pairs' room.

    Each side cuts off an arc. Within one quadrant, the half arcs of two sides add up until they
    meet at the corner. Small circles reach only the nearer side of each pair.
    """
    x, y, distances, weights = pairs.room[0], pairs.room[1], pairs.room[2], pairs.weight
    x0, y0, x1, y1, quarter = outline.x0, outline.y0, outline.x1, outline.y1, _TURN / 4
    if 2 * reach <= min(x1 - x0, y1 - y0):
        for k in range(count):
            a, b = _cut(min(x[k] - x0, x1 - x[k]), min(y[k] - y0, y1 - y[k]), distances[k])
            weights[k] += _weight(_TURN - a - b - min(a + b, quarter), distances[k])
        return
    for k in range(count):
        left, down = _cut(x[k] - x0, y[k] - y0, distances[k])
        right, up = _cut(x1 - x[k], y1 - y[k], distances[k])
        outside = min(left + down, quarter) + min(left + up, quarter)
        outside += min(right + down, quarter) + min(right + up, quarter)
        weights[k] += _weight(_TURN - outside, distances[k])


@borrowing
@vector_kernel
def both_rectangle_weights(
    outline: Outline, reach: float, centres: Cells, first: int, done: int, pairs: Pairs
) -> None:
    """`circle_weights` in a rectangle for pairs that are listed once: the sum over both ends."""
    _repeat_centres(centres, first, done, pairs)
    x, y, distances = pairs.room[0], pairs.room[1], pairs.room[2]
    count, weights = pairs.bounds[done], pairs.weight
    x0, y0, x1, y1, dx, dy = outline.x0, outline.y0, outline.x1, outline.y1, pairs.dx, pairs.dy
    if 2 * reach > min(x1 - x0, y1 - y0):
        for k in range(count):
            distances[k], weights[k] = math.sqrt(dx[k] ** 2 + dy[k] ** 2), 0.0
        for _ in range(2):
            _add_rectangle_weights(outline, reach, pairs, count)
            for k in range(count):
                x[k], y[k] = x[k] + dx[k], y[k] + dy[k]
        return
    # Short loops keep the processor's divider busy, where one long one would leave it waiting.
    per_reach = 1 / reach
    for k in range(count):  # one over each length: a rough value, and two steps of Newton's
        squared = (dx[k] * per_reach) ** 2 + (dy[k] * per_reach) ** 2
        rough = np.float64(np.float32(1) / np.sqrt(np.float32(squared) + np.float32(1e-37)))
        rough *= 1.5 - 0.5 * squared * rough * rough
        distances[k] = rough * (1.5 - 0.5 * squared * rough * rough) * per_reach
    for k in range(count):
        weights[k] = _half_arcs(min(x[k] - x0, x1 - x[k]), min(y[k] - y0, y1 - y[k]), distances[k])
    for k in range(count):
        u, v = x[k] + dx[k], y[k] + dy[k]
        x[k] = _half_arcs(min(u - x0, x1 - u), min(v - y0, y1 - v), distances[k])
    for k in range(count):
        one = _TURN - weights[k] - min(weights[k], _TURN / 4)
        other = _TURN - x[k] - min(x[k], _TURN / 4)
        weights[k] = (
            _TURN * (one + other) / (one * other) if distances[k] < 1e17 * per_reach else 2.0
        )


@vector_kernel
def _half_arcs(across: float, up: float, per_radius: float) -> float:
    return _arccos(min(abs(across) * per_radius, 1.0)) + _arccos(min(abs(up) * per_radius, 1.0))


@vector_kernel
def _weight(angle_inside: float, radius: float) -> float:
    """One over a circle's share inside the window. Duplicated points weigh 1."""
    return _TURN / max(angle_inside, _TURN / MAX_WEIGHT) if radius > 0 else 1.0


@vector_kernel
def _polygon_weights(
    edges: Floats, x: float, y: float, distances: Floats, slack: float, weights: Floats
) -> None:
    """Fill `weights` for circles round one point.

    Seen from the point, the edges' signed angles add up to the angle of the window there. The
    part of an edge that lies within a circle takes its angle away from that circle. Angles are
    measured from the foot of the perpendicular on each edge.
    """
    squared, inverses = np.empty(edges.shape[1]), np.empty(len(distances))
    edge_distances(edges, x, y, squared)
    farthest, on_boundary = 0.0, False
    for k in range(len(distances)):
        farthest = max(farthest, distances[k])
        weights[k], inverses[k] = 0.0, 1 / max(distances[k], 1e-150)
    for e in range(len(squared)):
        on_boundary |= squared[e] <= slack**2
    whole = 0.0 if on_boundary else _TURN
    for e in range(len(squared)):
        if squared[e] <= slack**2 or (squared[e] >= farthest**2 and not on_boundary):
            continue
        ax, ay = edges[0, e] - x, edges[1, e] - y
        ux, uy = edges[2, e] - edges[0, e], edges[3, e] - edges[1, e]
        length = math.sqrt(ux * ux + uy * uy)
        side, along = (ax * uy - ay * ux) / length, (ax * ux + ay * uy) / length
        height, sign = abs(side), math.copysign(1.0, side)
        begin, end = _bearing(height, along), _bearing(height, along + length)
        if on_boundary:
            whole += sign * (end - begin)
        for k in range(len(distances)):
            half = _arccos(min(height * inverses[k], 1.0))
            weights[k] += sign * max(min(end, half) - max(begin, -half), 0.0)
    for k in range(len(distances)):
        weights[k] = _weight(whole - weights[k], distances[k])


@vector_kernel
def _bearing(height: float, along: float) -> float:
    """The angle from the foot of a perpendicular to a place this far along the line."""
    return math.copysign(_arccos(min(height / math.sqrt(height**2 + along**2), 1.0)), along)
