"""The translation correction: how much of a window overlaps a shifted copy of itself."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats, Ints
from ..summaries.pairs import Pairs
from ..window import Window
from .outline import Outline

MAX_WEIGHT = 100.0
_STEPS_PER_THICKNESS = 128
_MOST_WORK = 2e8  # pairs of crossings that one table may cost


class Overlap(NamedTuple):
    """The share of a window that a shift leaves covered. A rectangle needs no table."""

    per_x: float
    """One over the table's step, or over the rectangle's side."""
    per_y: float
    table: Floats
    """Row i and column j are for the shift (j − the middle column, i), in steps."""


@lru_cache(maxsize=2)
def make_overlap(window: Window, reach: float) -> Overlap:
    """Tabulate the overlap for shifts up to `reach`, finely against the window's thickness."""
    outline = window._outline
    width, height = outline.x1 - outline.x0, outline.y1 - outline.y0
    if outline.is_rectangle:
        return Overlap(1 / width, 1 / height, np.empty((0, 0)))
    step = 2 * window.area / window.geometry.length / _STEPS_PER_THICKNESS
    across, up = min(reach, width), min(reach, height)
    crossings = np.abs(outline.edges[3] - outline.edges[1]).sum() / height
    affordable = min(math.sqrt(_MOST_WORK * height / up) / crossings, 1024 * height / up, 16384)
    n_lines = int(max(min(height / step, affordable), 512))
    step_x, step_y = max(step, across / 1024), height / n_lines
    x, sign, start = _scan(outline, n_lines)
    table = _tabulate(x / step_x, sign, start, int(up / step_y) + 2, int(across / step_x) + 2)
    return Overlap(1 / step_x, 1 / step_y, table / table[0, table.shape[1] // 2])


def _scan(outline: Outline, n_lines: int) -> tuple[Floats, Floats, Ints]:
    """Where evenly spaced horizontal lines enter (+1) and leave (−1) the window."""
    ax, bx = outline.edges[[0, 2]] - outline.x0
    ay, by = (outline.edges[[1, 3]] - outline.y0) / (outline.y1 - outline.y0) * n_lines - 0.5
    first = np.ceil(np.minimum(ay, by)).astype(np.int64)
    spans = np.ceil(np.maximum(ay, by)).astype(np.int64) - first
    e = np.repeat(np.arange(len(ax)), spans)
    line = first[e] + np.arange(len(e)) - np.repeat(np.cumsum(spans) - spans, spans)
    x = ax[e] + (line - ay[e]) / (by - ay)[e] * (bx - ax)[e]
    order = np.argsort(line, kind="stable")
    start = np.searchsorted(line[order], np.arange(n_lines + 1))
    return x[order], np.sign(ay - by)[e][order], start


@kernel
def _tabulate(x: Floats, sign: Floats, start: Ints, n_rows: int, half: int) -> Floats:
    """Sum the overlaps of pairs of scan lines.

    The overlap of two lines is piecewise linear in the sideways shift, and bends wherever a
    crossing of one meets a crossing of the other. So collect the bends, and integrate twice.
    """
    n_columns, n_lines = 2 * half + 1, len(start) - 1
    table = np.zeros((n_rows, n_columns))
    for row in range(min(n_rows, n_lines)):
        bends, value, slope = np.zeros(n_columns + 1), 0.0, 0.0
        for line in range(n_lines - row):
            for a in range(start[line], start[line + 1]):
                for b in range(start[line + row], start[line + row + 1]):
                    at, bend = x[b] - x[a] + half, -sign[a] * sign[b]
                    if at < 0:
                        value -= bend * at
                        slope += bend
                    elif at < n_columns:
                        column = int(at)
                        bends[column] += bend * (column + 1 - at)
                        bends[column + 1] += bend * (at - column)
        for column in range(n_columns):
            table[row, column] = value
            slope += bends[column]
            value += slope
    return table


@borrowing
@vector_kernel
def translation_weights(overlap: Overlap, pairs: Pairs, count: int) -> None:
    """Weigh each pair by one over the overlap at its shift."""
    dx, dy, weights, (per_x, per_y, table) = pairs.dx, pairs.dy, pairs.weight, overlap
    if table.size == 0:
        for k in range(count):
            share = (1 - abs(dx[k]) * per_x) * (1 - abs(dy[k]) * per_y)
            weights[k] = 1 / max(share, 1 / MAX_WEIGHT)
        return
    half = table.shape[1] // 2
    for k in range(count):
        u, v = dx[k] * math.copysign(per_x, dy[k]) + half, abs(dy[k]) * per_y
        j, i = max(min(int(u), 2 * half - 1), 0), min(int(v), len(table) - 2)
        below = table[i, j] + (u - j) * (table[i, j + 1] - table[i, j])
        above = table[i + 1, j] + (u - j) * (table[i + 1, j + 1] - table[i + 1, j])
        weights[k] = 1 / max(below + (v - i) * (above - below), 1 / MAX_WEIGHT)
