"""Exact Strauss patterns, by partial rejection.

Give each pair of close points a bond with probability 1 − γ. A Poisson pattern that has no bond
is a Strauss pattern. Instead of starting afresh at a bond, call its two points spoilt. Given the
spoilt points, the others are a Strauss pattern whose activity at a place is β γ^k, where k spoilt
points are close to it. Drop a spoilt point, and the activity round it lacks a share 1 − γ; offer
Poisson points to make that up, which may spoil a few more. When none is spoilt the activity is β
everywhere. The result is independent of the history of spoilt points, so that a run which spoils
too many can be abandoned without bias.
"""

import math

import numpy as np

from ..._jit import borrowing, kernel
from ..._random import State, stream, uniform
from ..._types import Floats, Ints
from ...spatial.edge.outline import Outline, inside
from ..sampling.neighbour_grid import CellGrid, clear, insert, neighbours, remove
from ..sampling.variates import in_disc, poisson, with_room

_VACANT, _SOUND, _SPOILT = 0, 1, 2


@borrowing
@kernel
def _attempt(
    state: State,
    grid: CellGrid,
    activity: float,
    gamma: float,
    patience: int,
    heads: Ints,
    places: Floats,
    slots: Ints,
) -> int:
    """Return how many slots were used, or −1 once `patience` spoilt points have been dropped."""
    links, status, spoilt, vacant, found = slots[0], slots[1], slots[2], slots[3], slots[4]
    clear(heads)
    n_used = n_spoilt = n_vacant = n_dropped = np.int64(0)
    offers = poisson(state, activity * grid.width * grid.height)
    centre_x = centre_y = 0.0
    while True:
        for _ in range(offers):
            if n_dropped == 0:
                x, y = 1 + uniform(state) * grid.width, 1 + uniform(state) * grid.height
            else:
                x, y = in_disc(state)
                x, y = centre_x + x * grid.reach, centre_y + y * grid.reach
                if not (1 <= x <= 1 + grid.width and 1 <= y <= 1 + grid.height):
                    continue
            n_bonds = 0
            for k in range(neighbours(grid, heads, links, places, x, y, found)):
                if uniform(state) >= gamma:
                    if status[found[k]] == _SPOILT:  # this thins the offers by γ^k
                        n_bonds = -1
                        break
                    found[n_bonds] = found[k]
                    n_bonds += 1
            if n_bonds < 0:
                continue
            if n_vacant > 0:
                n_vacant -= 1
                point = np.int64(vacant[n_vacant])
            else:
                point = n_used
                n_used += 1
                if n_used == len(places):
                    return -1
            insert(grid, heads, links, places, point, x, y)
            status[point], found[n_bonds] = _SOUND, point
            for k in range(n_bonds + (n_bonds > 0)):
                status[found[k]], spoilt[n_spoilt] = _SPOILT, found[k]
                n_spoilt += 1
        if n_spoilt == 0:
            return int(n_used)
        if n_dropped == patience:
            return -1
        n_spoilt, n_dropped = n_spoilt - 1, n_dropped + 1
        point = np.int64(spoilt[n_spoilt])
        remove(grid, heads, links, places, point)
        status[point], vacant[n_vacant] = _VACANT, point
        n_vacant += 1
        centre_x, centre_y = places[point, 0], places[point, 1]
        offers = poisson(state, activity * (1 - gamma) * math.pi * grid.reach**2)


@kernel
def draw_exactly(
    key: int,
    indices: Ints,
    outline: Outline,
    grid: CellGrid,
    beta: float,
    gamma: float,
    patience: int,
    retry: bool,
) -> tuple[Floats, Ints]:
    """Simulate on the grid's rectangle and clip. Without `retry`, stop at a failed attempt."""
    activity = beta * grid.step**2
    mean = activity * grid.width * grid.height
    room = int(1.5 * mean + 20 * math.sqrt(mean)) + 100
    heads, slots = np.empty(grid.n_cells, np.int32), np.empty((5, room), np.int32)
    places, starts = np.empty((room, 2)), np.empty(len(indices) + 1, np.int64)
    xy = np.empty((int(len(indices) * beta * outline.area) + room, 2))
    starts[0] = end = 0
    for i in range(len(indices)):
        state, n_used = stream(key, indices[i]), -1
        while n_used < 0:
            n_used = _attempt(state, grid, activity, gamma, patience, heads, places, slots)
            if n_used < 0 and not retry:
                return xy[:end], starts[: i + 1]
        xy = with_room(xy, end + n_used)
        for point in range(n_used):
            x = grid.x0 + (places[point, 0] - 1) * grid.step
            y = grid.y0 + (places[point, 1] - 1) * grid.step
            xy[end, 0], xy[end, 1] = x, y
            end += slots[1, point] == _SOUND and inside(outline, x, y)
        starts[i + 1] = end
    return xy[:end], starts
