"""Strauss patterns by Metropolis–Hastings, for a fixed count or where the exact method stalls.

Each pattern is the end of a chain of its own. Some points are *held*: they move within the window,
and their number is fixed. The others are born and die: in the margin round the window if there is
a fixed count, which gives the distribution conditional on that count, and otherwise everywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import borrowing, kernel
from ..._random import State, stream, uniform
from ..._types import Floats, Ints
from ...spatial.edge.outline import Outline, inside
from ..base import PILOT_KEY
from ..sampling.neighbour_grid import CellGrid, clear, insert, neighbours, remove
from ..sampling.tiling import uniform_point
from ..sampling.variates import with_room

_PILOT_POINTS = 600
_TRIES_AT_START = 8


class Chain(NamedTuple):
    """What a chain needs to know."""

    outline: Outline
    grid: CellGrid
    gamma: float
    n_held: int
    held_tiles: Floats
    free_tiles: Floats
    free_activity: float
    """β times the area in which points are born."""
    free_mean: float
    """Roughly how many points live there."""


def settle(chain: Chain, most_sweeps: int) -> tuple[int, bool, Floats, Ints]:
    """Double the length of trial chains until they pass a check of convergence.

    In the second half of the run, 90% of the points must have been replaced, and the numbers of
    points and of close pairs must have changed by no more than chance. Returns the length,
    whether it passed, and each trial chain's numbers of points and of close pairs.
    """
    n_chains = min(math.ceil(_PILOT_POINTS / (chain.n_held + chain.free_mean)), 64)
    indices, sweeps = np.arange(n_chains), 2
    xy, _, pairs = run_chains(PILOT_KEY, indices, chain, sweeps)
    while True:
        before, pairs_before, sweeps = xy, pairs, 2 * sweeps
        xy, starts, pairs = run_chains(PILOT_KEY, indices, chain, sweeps)
        passed = (
            np.isin(before[:, 0], xy[:, 0]).sum() <= 0.1 * len(before)
            and _alike(len(before), len(xy))
            and _alike(pairs_before.sum(), pairs.sum(), 1 + 4 * pairs.sum() / (len(xy) + 1))
            and not (chain.gamma == 0 and pairs_before.any())
        )
        if passed or 2 * sweeps > most_sweeps:
            return sweeps, bool(passed), np.diff(starts).astype(float), pairs


def _alike(first: float, second: float, dispersion: float = 1.0) -> bool:
    """Whether two counts are within three standard errors, given their variance over mean."""
    return abs(first - second) <= 3 * math.sqrt((first + second) * dispersion)


@borrowing
@kernel
def _place(state: State, grid: CellGrid, tiles: Floats) -> tuple[float, float]:
    """A uniform point of the tiles, as a place in the grid."""
    x, y = uniform_point(state, tiles)
    return 1 + (x - grid.x0) / grid.step, 1 + (y - grid.y0) / grid.step


@borrowing
@kernel
def _sweep(state: State, chain: Chain, n: int, heads: Ints, places: Floats, slots: Ints) -> int:
    """Offer each held point a new place, then try some births and deaths. Returns the count."""
    grid, gamma, links, found = chain.grid, chain.gamma, slots[0], slots[1]
    held_tiles, free_tiles = chain.held_tiles, chain.free_tiles
    for point in range(chain.n_held):
        x, y = _place(state, grid, held_tiles)
        if point == n:  # the first sweep puts the held points down, where there is room if it can
            n += 1
            for _ in range(_TRIES_AT_START):
                if uniform(state) < gamma ** neighbours(grid, heads, links, places, x, y, found):
                    break
                x, y = _place(state, grid, held_tiles)
        else:
            remove(grid, heads, links, places, point)
            more = neighbours(grid, heads, links, places, x, y, found)
            if more > 0:
                old_x, old_y = places[point, 0], places[point, 1]
                more -= neighbours(grid, heads, links, places, old_x, old_y, found)
                if more > 0 and uniform(state) >= gamma**more:
                    x, y = old_x, old_y
        insert(grid, heads, links, places, point, x, y)
    for _ in range(int(2 * chain.free_mean) + 2):
        n_free = n - chain.n_held
        if uniform(state) < 0.5:
            x, y = _place(state, grid, free_tiles)
            close = neighbours(grid, heads, links, places, x, y, found)
            born = uniform(state) * (n_free + 1) < chain.free_activity * gamma**close
            if born and n + 1 < len(places):
                insert(grid, heads, links, places, n, x, y)
                n += 1
        elif n_free > 0:
            point = chain.n_held + int(uniform(state) * n_free)
            x, y = places[point, 0], places[point, 1]
            close = neighbours(grid, heads, links, places, x, y, found) - 1
            if uniform(state) * chain.free_activity * gamma**close < n_free:
                n -= 1
                remove(grid, heads, links, places, n)
                if point < n:
                    remove(grid, heads, links, places, point)
                    insert(grid, heads, links, places, point, places[n, 0], places[n, 1])
    return n


@kernel
def run_chains(key: int, indices: Ints, chain: Chain, sweeps: int) -> tuple[Floats, Ints, Ints]:
    """Run a chain for each index and clip. Also returns each one's number of close pairs."""
    grid, outline, room = chain.grid, chain.outline, chain.n_held + int(8 * chain.free_mean) + 100
    heads, slots = np.empty(grid.n_cells, np.int32), np.empty((2, room), np.int32)
    places, xy = np.empty((room, 2)), np.empty((len(indices) * chain.n_held, 2))
    starts, pairs = np.empty(len(indices) + 1, np.int64), np.empty(len(indices), np.int64)
    starts[0] = end = 0
    for i in range(len(indices)):
        state, n, twice_pairs = stream(key, indices[i]), np.int64(0), 0
        clear(heads)
        for _ in range(sweeps):
            n = _sweep(state, chain, n, heads, places, slots)
        xy = with_room(xy, end + n)
        for point in range(n):
            x, y = places[point, 0], places[point, 1]
            twice_pairs += neighbours(grid, heads, slots[0], places, x, y, slots[1]) - 1
            x, y = grid.x0 + (x - 1) * grid.step, grid.y0 + (y - 1) * grid.step
            xy[end, 0], xy[end, 1] = x, y
            end += point < chain.n_held if chain.n_held else inside(outline, x, y)
        starts[i + 1], pairs[i] = end, twice_pairs // 2
    return xy[:end], starts, pairs
