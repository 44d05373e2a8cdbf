"""Pointwise ranks. They are kept doubled, so that the average rank of a tie is a whole number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._parallel import chunks, parallel_map
from .._types import Floats

Ranks = NDArray[np.int32]

ALTERNATIVES = {"two-sided": 0, "less": -1, "greater": 1}

_RADII_PER_TASK = 16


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
    done = SortedCurves(
        np.empty((n_radii, n)), np.empty((n_radii, n), np.int32), np.empty((n, n_radii), np.int32)
    )

    curves = np.require(curves, np.float64, ["C", "W"])
    mask = 2 ** n.bit_length() - 1

    def sort(radii: range) -> None:
        # Sorting numbers is several times faster than finding their order, so each carries its
        # row in its last bits. Where those bits would have mattered, take the slow way.
        keys = np.empty((len(radii), n), np.int64)
        columns, ranks = np.empty(keys.shape), np.empty(keys.shape, np.int32)
        _pack(curves, radii.start, mask, columns, keys)
        keys.sort(axis=1)
        for k, radius in enumerate(radii):
            rows = done.values[radius], done.order[radius], ranks[k]
            if not _record(columns[k], keys[k], mask, *rows):
                _record(columns[k], np.argsort(columns[k]), mask, *rows)
        _store_columns(ranks, radii.start, done.ranks)

    list(parallel_map(sort, chunks(n_radii, _RADII_PER_TASK), n_jobs=n_jobs, local=True))
    return done


@kernel
def _pack(curves: Floats, first: int, mask: int, columns: Floats, keys: NDArray[np.int64]) -> None:
    """Copy some columns, and make whole numbers that sort as they do, but for the masked bits."""
    for i in range(len(curves)):
        for k in range(len(columns)):
            columns[k, i] = curves[i, np.uint64(first + k)]
    bits = columns.view(np.int64)
    for k in range(len(columns)):
        for i in range(len(curves)):
            keys[k, i] = ((bits[k, i] ^ ((bits[k, i] >> 63) & 0x7FFFFFFFFFFFFFFF)) & ~mask) | i


@kernel
def _record(
    column: Floats, keys: NDArray[np.int64], mask: int, values: Floats, order: Ranks, ranks: Ranks
) -> bool:
    """Store a column in the keys' order, with average ranks for ties; false if it is not sorted."""
    n = len(column)
    for j in range(n):
        order[j], values[j] = keys[j] & mask, column[np.uint64(keys[j] & mask)]
    begin = 0
    while begin < n:
        end, value = begin + 1, values[np.uint64(begin)]
        while end < n and values[np.uint64(end)] <= value:
            if values[np.uint64(end)] < value:
                return False
            end += 1
        ranks[np.uint64(keys[np.uint64(begin)] & mask)] = begin + end + 1
        for j in range(begin + 1, end):
            ranks[np.uint64(keys[j] & mask)] = begin + end + 1
        begin = end
    return True


@kernel
def _store_columns(columns: Ranks, first: int, table: Ranks) -> None:
    """Write row by row, since scattered writes to a large table miss the cache."""
    for i in range(len(table)):
        for k in range(len(columns)):
            table[i, np.uint64(first + k)] = columns[k, i]


@kernel
def insertion_ranks(values: Floats, curves: Floats) -> Ranks:
    """The doubled ranks that each curve would have if it alone joined the sorted ones."""
    ranks, n = np.empty(curves.shape, np.int32), values.shape[1]
    for radius in range(len(values)):
        column = values[radius]
        for i in range(len(curves)):
            value, below, width = curves[i, radius], 0, n + 1
            while width > 1:
                half = width >> 1
                below += half * (column[below + half - 1] < value)
                width -= half
            upto = below
            if below < n and column[below] == value:
                width = n + 1 - below
                while width > 1:
                    half = width >> 1
                    upto += half * (column[upto + half - 1] <= value)
                    width -= half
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
