"""Listing the close pairs of a pattern, a bufferful at a time, in memory linear in its points."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats, Ints
from ..._vectors import aligned
from ..pattern import PackedPatterns
from .close_points import LANES, keep_close

ONCE, BOTH_WAYS = np.int64(2), np.int64(4)
"""How many runs of neighbours `list_pairs` goes through."""
_SPARE = 4096  # room for pairs beyond those of one point; small enough to stay in the cache


class Cells(NamedTuple):
    """Points sorted into rows as high as the reach, and each row into narrower cells."""

    x: Floats
    y: Floats
    tags: Floats
    """The number that each point carries, if they were given any."""
    cell: Ints
    start: Ints
    """The first point of each cell. Empty cells pad the grid, so no lookup leaves it."""
    row_length: int
    span: int
    """How many cells to the left and right can hold a point within reach."""
    reach: float
    x0: float
    y0: float
    width: float
    height: float


@kernel
def sort_into_cells(
    batch: PackedPatterns, pattern: int, reach: float, tags: Floats | None
) -> Cells:
    """A counting sort of one pattern into about as many cells as it has points, or fewer."""
    first = batch.starts[pattern]
    xy = batch.xy[first : batch.starts[pattern + 1]]
    n = len(xy)
    x0, y0, x1, y1 = math.inf, math.inf, -math.inf, -math.inf
    for i in range(n):
        x0, x1 = min(x0, xy[i, 0]), max(x1, xy[i, 0])
        y0, y1 = min(y0, xy[i, 1]), max(y1, xy[i, 1])
    if n == 0:
        x0 = y0 = x1 = y1 = 0.0
    safe = reach * (1 + 1e-9) + 1e-300
    height = max(safe, (y1 - y0) / math.sqrt(n + 1))
    n_rows = math.floor((y1 - y0) / height) + 1
    width = max(safe / 8, (x1 - x0) * n_rows / (n + 1))
    span = math.ceil(safe / width)
    row_length = math.floor((x1 - x0) / width) + 1 + 2 * span

    start = np.empty((n_rows + 2) * row_length + 2, np.int32)
    for c in range(len(start)):  # np.zeros is slow to compile
        start[c] = 0
    places, sorted_xy = np.empty((2, n), np.uint32), np.empty((3, n + LANES))
    home, cell = places[0], places[1]
    x, y, carried = sorted_xy[0, :n], sorted_xy[1, :n], sorted_xy[2, :n]
    for i in range(n):
        row, column = np.int32((xy[i, 1] - y0) / height), np.int32((xy[i, 0] - x0) / width)
        home[i] = (row + 1) * row_length + column + span
    ends, running = start[1:], 0
    for i in range(n):
        ends[home[i]] += 1
    for c in range(len(ends)):
        ends[c], running = running, running + ends[c]
    for i in range(n):
        place = np.uint64(ends[home[i]])
        ends[home[i]] += 1
        x[place], y[place], cell[place] = xy[i, 0], xy[i, 1], home[i]
        if tags is not None:
            carried[place] = tags[first + i]
    return Cells(x, y, carried, cell, start, row_length, span, reach, x0, y0, width, height)


class Pairs(NamedTuple):
    """Buffers for the pairs of a run of points."""

    dx: Floats
    dy: Floats
    bounds: Ints
    """The pairs of point i are at `bounds[i]:bounds[i + 1]`."""
    tags: Any
    """Those of the points at the far ends; None if they are not wanted."""
    place: Ints
    """The first radius at which each pair counts."""
    weight: Floats
    room: Floats
    """Three rows for the isotropic correction to work in."""


def pair_buffers(n_points: int, *, tagged: bool, spare: int = _SPARE) -> Pairs:
    """Buffers for patterns of up to `n_points`. NumPy makes them, as that is slow to compile."""
    size, bounds = (n_points + spare + 15) // 16 * 16, np.empty(n_points + 1, np.int64)
    rows, place = aligned((7, size + 8)), aligned((size,), np.uint32)
    dx, dy, tags, weight = (row[:size] for row in rows[:4])
    return Pairs(dx, dy, bounds, tags if tagged else None, place, weight, rows[4:])


@borrowing
@kernel
def list_pairs(cells: Cells, first: int, stop: int, n_runs: int, pairs: Pairs) -> int:
    """Fill `pairs` for the points from `first` to `stop`, and return the first that found no room.

    A point's neighbours lie in four runs of the sorted points: after it in its row, in the row
    above, before it in its row, and in the row below. Two runs give each pair once, four give it
    both ways.
    """
    x, y, start, dx, dy = cells.x, cells.y, cells.start, pairs.dx, pairs.dy
    limit, count, span, tags, kept = cells.reach**2, 0, cells.span, cells.tags, pairs.tags
    pairs.bounds[first] = 0
    for i in range(first, stop):
        px, py, cell = x[np.uint64(i)], y[np.uint64(i)], cells.cell[np.uint64(i)]
        if count + len(x) + LANES > len(dx):
            return i
        for run in range(n_runs):
            centre = np.int64(cell) + (run & 1) * (2 - run) * cells.row_length
            low = i + 1 if run == 0 else start[np.uint64(centre - span)]
            high = i if run == 2 else start[np.uint64(centre + span + 1)]
            while low < high:
                count = keep_close(x, y, low, high - low, px, py, limit, dx, dy, count, tags, kept)
                low += LANES
        pairs.bounds[np.uint64(i + 1)] = count
    return stop


@borrowing
@kernel
def list_neighbours(cells: Cells, centres: Cells, first: int, pairs: Pairs) -> int:
    """`list_pairs` for centres that are not among the points of `cells`.

    A centre beyond the grid takes the nearest cell, which can only add candidates.
    """
    x, y, start, dx, dy = cells.x, cells.y, cells.start, pairs.dx, pairs.dy
    limit, count, span, tags, kept = cells.reach**2, 0, cells.span, cells.tags, pairs.tags
    length = cells.row_length
    last_row, last_column = (len(start) - 2) // length - 3, length - 2 * span - 1
    pairs.bounds[first] = 0
    for i in range(first, len(centres.x)):
        if count + len(x) + LANES > len(dx):
            return i
        px, py = centres.x[i], centres.y[i]
        row = int(min(max((py - cells.y0) / cells.height, 0), last_row))
        column = int(min(max((px - cells.x0) / cells.width, 0), last_column))
        for left in range(row * length + column, (row + 3) * length, length):
            low, high = start[left], start[left + 2 * span + 1]
            while low < high:
                count = keep_close(x, y, low, high - low, px, py, limit, dx, dy, count, tags, kept)
                low += LANES
        pairs.bounds[i + 1] = count
    return len(centres.x)


@vector_kernel
def lengths(dx: Floats, dy: Floats, count: int, distances: Floats) -> None:
    """Fill `distances` with the length of each shift."""
    for k in range(count):
        distances[k] = math.sqrt(dx[k] * dx[k] + dy[k] * dy[k])
