"""Pointwise ranks. They are kept doubled, so that the average rank of a tie is a whole number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._parallel import chunks, parallel_map
from .._types import Floats, Ints

Ranks = NDArray[np.int32]

ALTERNATIVES: dict[str, int] = {"two-sided": 0, "less": -1, "greater": 1}

_ONE = np.uint64(1)  # unsigned places are not checked for wrapping round
_RADII_PER_TASK = 32
_MOST_FOR_SHORT_KEYS = 2**13


class SortedCurves(NamedTuple):
    """Curves sorted once at each radius."""

    values: Floats
    """A row a radius, increasing."""
    order: Ranks
    """The curve that each entry of `values` belongs to."""
    ranks: Ranks
    """A row a curve: twice its rank at each radius."""


def sort_curves(curves: Floats, n_jobs: int = 1) -> SortedCurves:
    """Sort finite curves, given a curve a row."""
    n, n_radii = curves.shape
    room = np.empty((4, n_radii, n), np.int32)  # one block, which the system gives in fewer pages
    values = room[:2].reshape(n_radii, -1).view(np.float64)
    done = SortedCurves(values, room[2], room[3].reshape(n, n_radii))

    curves = np.require(curves, np.float64, ["C", "W"])
    shift = n.bit_length()
    kind, width = (np.int32, 31) if n < _MOST_FOR_SHORT_KEYS else (np.int64, 52)

    def sort(radii: range) -> None:
        # Sorting whole numbers is several times faster than finding an order. So each value is
        # rounded, and carries its row in its last bits; what rounding confused is then put right.
        keys = np.empty((len(radii), n), kind)
        columns, ranks = np.empty(keys.shape), np.empty((n, len(radii)), np.int32)
        _pack(curves, radii.start, shift, 2.0 ** (width - shift) - 1, columns, keys)
        keys.sort(axis=1)
        k, rows = 0, (done.values[radii.start :], done.order[radii.start :], ranks)
        while (k := _record(columns, keys, shift, k, *rows)) < len(radii):
            keys[k] = np.argsort(columns[k], kind="stable")
        done.ranks[:, radii.start : radii.stop] = ranks

    list(parallel_map(sort, chunks(n_radii, _RADII_PER_TASK), n_jobs=n_jobs, local=True))
    return done


@kernel
def _pack(
    curves: Floats, first: int, shift: int, levels: float, columns: Floats, keys: Ints
) -> None:
    """Copy some columns, and make whole numbers that sort nearly as they do.

    The first rows give the range. The few values that lie far beyond it share its end.
    """
    for i in range(len(curves)):
        for k in range(len(columns)):
            columns[k, i] = curves[i, np.uint64(first + k)]
    for k in range(len(columns)):
        column = columns[k]
        low = high = column[0] / 4
        for i in range(min(len(column), 128)):
            low, high = min(low, column[i] / 4), max(high, column[i] / 4)
        scale, low = levels / 2 / max(high - low, 1e-290), low - (high - low) / 2
        for i in range(len(column)):
            level = min(max((column[i] / 4 - low) * scale, 0.0), levels)
            keys[k, i] = keys.dtype.type(level) << shift | i


@kernel
def _record(
    columns: Floats, keys: Ints, shift: int, first: int, values: Floats, order: Ranks, ranks: Ranks
) -> int:
    """Store the columns in order, with average ranks for ties, from `first` on.

    Stop at one whose keys are too far from its order, and return how far the work got.
    """
    n, mask = columns.shape[1], (1 << shift) - 1
    for k in range(first, len(columns)):
        column, own, rows, moves = columns[k], values[k], order[k], 0
        tied, largest = False, -np.inf
        for j in range(n):
            row, place = np.uint32(keys[k, j] & mask), np.uint64(j)
            value = column[row]
            if value <= largest:
                while place and own[place - _ONE] > value:
                    own[place], rows[place] = own[place - _ONE], rows[place - _ONE]
                    ranks[rows[place], k] += 2
                    place, moves = place - _ONE, moves + 1
                tied |= bool(place > 0 and own[place - _ONE] == value)
                if moves > 8 * n:
                    return k
            else:
                largest = value
            own[place], rows[place], ranks[row, k] = value, row, 2 * np.int64(place) + 2
        begin = 0
        for end in range(1, n + 1 if tied else 0):
            if end == n or own[end] > own[begin]:
                for j in range(begin, end):
                    ranks[rows[j], k] = begin + end + 1
                begin = end
    return len(columns)


@kernel
def insertion_ranks(values: Floats, curves: Floats) -> Ranks:
    """The doubled ranks that each curve would have if it alone joined the sorted ones."""
    ranks, n = np.empty(curves.shape, np.int32), values.shape[1]
    own, places = np.empty(len(curves)), np.empty(len(curves), np.uint32)
    for radius in range(len(values)):
        column, width = values[radius], n + 1
        for i in range(len(curves)):
            own[i], places[i] = curves[i, radius], 0
        while width > 1:  # a step for every curve before the next, so that none waits for memory
            half = np.uint32(width >> 1)
            for i in range(len(curves)):
                places[i] += half * (column[np.uint32(places[i] + half - 1)] < own[i])
            width -= half
        for i in range(len(curves)):
            value, below = own[i], np.int64(places[i])
            upto = below
            if below < n and column[below] == value:
                span = n + 1 - below
                while span > 1:
                    step = span >> 1
                    upto += step * (column[upto + step - 1] <= value)
                    span -= step
            ranks[i, radius] = below + upto + 2
    return ranks


@kernel
def shifted_ranks(ranks: Ranks, rows: NDArray[np.int64], newcomer: Ranks) -> Ranks:
    """The ranks of some sorted curves once a newcomer has joined them; last come its own.

    Doubled, the newcomer's rank is less than a curve's plus 1 where it lies below that curve,
    and equal to that where they tie. So the ranks alone tell how far each moves.
    """
    out = np.empty((len(rows) + 1, len(newcomer)), np.int32)
    for i in range(len(rows)):
        old = ranks[rows[i]]
        for k in range(len(newcomer)):
            out[i, k] = old[k] + (newcomer[k] <= old[k]) + (newcomer[k] <= old[k] + 1)
    for k in range(len(newcomer)):
        out[-1, k] = newcomer[k]
    return out


@kernel
def fold(rank: int, size: int, side: int) -> int:
    """A doubled rank among `size` curves, counted from the end or ends that are extreme."""
    from_top = 2 * size + 2 - rank
    return min(rank, from_top) if side == 0 else from_top if side > 0 else rank


@kernel
def folded_ranks(ranks: Ranks, size: int, side: int) -> Ranks:
    """`fold` of every rank."""
    out = np.empty(ranks.shape, np.int32)
    for i in range(len(ranks)):
        for k in range(ranks.shape[1]):
            out[i, k] = fold(ranks[i, k], size, side)
    return out


@kernel
def smallest_ranks(ranks: Ranks, size: int, side: int) -> Ranks:
    """The smallest folded rank of each curve."""
    out = np.empty(len(ranks), np.int32)
    for i in range(len(ranks)):
        low = high = ranks[i, 0]
        for k in range(ranks.shape[1]):
            low, high = min(low, ranks[i, k]), max(high, ranks[i, k])
        out[i] = min(fold(low, size, side), fold(high, size, side))
    return out
