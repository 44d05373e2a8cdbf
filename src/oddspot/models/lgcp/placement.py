"""From Gaussian fields to points: each falls in a cell by the exponential of the field there."""

import math
from typing import Any

import numpy as np

from ..._jit import borrowing, kernel, vector_kernel
from ..._random import stream, uniform
from ..._types import Floats, Ints
from ...spatial.edge.outline import Outline, inside
from ..sampling.variates import poisson, with_room
from .gaussian_field import Singles

_STRETCH = 8  # columns
_AT_ONCE = 256  # points, whose searches overlap
_SERIES = tuple(np.float32(1 / math.factorial(k)) for k in range(7, -1, -1))
_LOG_2 = (
    np.float32(0.693359375),
    np.float32(math.log(2) - 0.693359375),
)  # in two parts


@kernel
def exponentials(fields: Singles, n_columns: int) -> Singles:
    """exp of the first columns, to single precision, in a form that vectorises."""
    out = np.empty((fields.shape[0], fields.shape[1], n_columns), np.float32)
    for field in range(out.shape[0]):
        for row in range(out.shape[1]):
            for column in range(n_columns):
                x = min(max(fields[field, row, column], np.float32(-87)), np.float32(87))
                twos = np.rint(x * np.float32(1 / math.log(2)))
                rest, total = x - twos * _LOG_2[0] - twos * _LOG_2[1], np.float32(0)
                for term in _SERIES:
                    total = total * rest + term
                power = np.int32((np.int32(twos) + 127) << 23).view(np.float32)
                out[field, row, column] = total * power
    return out


@vector_kernel
def running_sums(weights: Singles) -> tuple[Floats, Floats]:
    """For each field, the weight of the rows up to and including each; and within each row, that
    of the columns before each stretch."""
    n_fields, n_rows, n_columns = weights.shape
    rows = np.empty((n_fields, n_rows))
    stretches = np.empty((n_fields, n_rows, (n_columns - 1) // _STRETCH + 1))
    last = stretches.shape[2] - 1
    for field in range(n_fields):
        running = 0.0
        for row in range(n_rows):
            before = 0.0
            for stretch in range(last):
                stretches[field, row, stretch], own = before, 0.0
                for k in range(_STRETCH):
                    own += weights[field, row, np.uint64(stretch * _STRETCH + k)]
                before += own
            stretches[field, row, last] = before
            for column in range(last * _STRETCH, n_columns):
                before += weights[field, row, np.uint64(column)]
            running += before
            rows[field, row] = running
    return rows, stretches


@borrowing
@kernel
def _find_cells(
    weights: Singles, rows: Floats, stretches: Floats, shares: Floats, n: int, cells: Ints
) -> None:
    """Fill `cells` with the row and column in which each of n shares of the weight ends.

    Each step is taken for all the points before the next, so that none waits for another.
    """
    row, column, last = cells[0], cells[1], weights.shape[1] - 1
    for p in range(n):
        row[p] = column[p] = 0
    span: Any = len(rows)
    while span > 1:
        half = np.uint32(span >> 1)
        for p in range(n):
            row[p] += half * (rows[np.uint32(row[p] + half - 1)] <= shares[p])
        span -= half
    for p in range(n):
        shares[p] = rows[row[p]] - shares[p]
    span = stretches.shape[1]
    while span > 1:
        half = np.uint32(span >> 1)
        for p in range(n):
            column[p] += half * (stretches[row[p], column[p] + half] < shares[p])
        span -= half
    for p in range(n):
        left, first, passed = shares[p] - stretches[row[p], column[p]], column[p] * _STRETCH, 0
        for k in range(_STRETCH - 1):
            left -= weights[row[p], np.uint64(min(first + k, last))]
            passed += left > 0
        column[p] = min(first + passed, last)


@kernel
def scatter(
    key: int,
    indices: Ints,
    outline: Outline,
    weights: Singles,
    rows: Floats,
    stretches: Floats,
    rate: float,
    count: int,
) -> tuple[Floats, Ints]:
    """Place points by the weights: a Poisson number of them, or `count`."""
    _, n_rows, n_columns = weights.shape
    step_x, step_y = (outline.x1 - outline.x0) / n_columns, (outline.y1 - outline.y0) / n_rows
    xy, lengths, end = np.empty((0, 2)), np.empty(len(indices), np.int64), 0
    drawn, cells = np.empty((3, _AT_ONCE)), np.empty((2, _AT_ONCE), np.uint32)
    for i in range(len(indices)):
        state, total, start = stream(key, indices[i]), rows[i, -1], end
        wanted = count if count else poisson(state, rate * total)
        xy = with_room(xy, end + wanted)
        while wanted > 0:
            n = min(wanted, _AT_ONCE)
            for p in range(n):
                drawn[0, p] = uniform(state) * total
                drawn[1, p], drawn[2, p] = uniform(state), uniform(state)
            _find_cells(weights[i], rows[i], stretches[i], drawn[0], n, cells)
            for p in range(n):
                x = outline.x0 + (cells[1, p] + drawn[1, p]) * step_x
                y = outline.y0 + (cells[0, p] + drawn[2, p]) * step_y
                xy[end, 0], xy[end, 1] = x, y
                kept = inside(outline, x, y)
                end += kept
                wanted -= kept or not count
        lengths[i] = end - start
    return xy[:end], lengths
