"""Measures of how extreme a curve is among others. Smaller is more extreme."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_choice, check_memory, look_up
from .._jit import kernel
from .._types import Floats
from .pointwise import (
    ALTERNATIVES,
    Ranks,
    SortedCurves,
    folded_ranks,
    smallest_ranks,
    sort_curves,
)

UserMeasure = Callable[[Floats], ArrayLike]


class Pool(NamedTuple):
    """Some curves of a pool that is made of sorted curves and at most one more."""

    ranks: Ranks
    """A row for each curve to be measured: its doubled ranks in the pool."""
    values: Floats
    """The sorted curves, a row a radius."""
    newcomers: Floats
    """No row, one newcomer for all of `ranks`, or one for each."""
    size: int
    side: int

    @classmethod
    def whole(cls, curves: SortedCurves, side: int) -> "Pool":
        """All the sorted curves, and no other."""
        nobody = np.empty((0, len(curves.values)))
        return cls(curves.ranks, curves.values, nobody, len(curves.ranks), side)


class Measure(NamedTuple):
    """A measure that depends on a pool only through pointwise ranks and neighbouring values."""

    compute: Callable[[Pool], Floats]
    margin: int
    """Of two sorted curves whose smallest doubled ranks differ by more than this, the one with
    the smaller rank stays the more extreme whatever newcomer joins them."""


def _extreme_rank(pool: Pool) -> Floats:
    return smallest_ranks(pool.ranks, pool.size, pool.side) / 2


def _extreme_rank_length(pool: Pool) -> Floats:
    """The average position among the given curves, in the order of their sorted ranks."""
    words = folded_ranks(pool.ranks, pool.size, pool.side)
    words.sort(axis=1)
    # As big-endian bytes, rows compare as strings in the same way as they do number by number.
    order = np.argsort(words.astype(">u4").view(f"S{4 * words.shape[1]}").ravel())
    return _average_positions(words, order) / pool.size


@kernel
def _average_positions(words: Ranks, order: np.ndarray) -> Floats:
    """Each row's position in `order`, counted from 1; equal rows share their average."""
    positions, begin = np.empty(len(order)), 0
    for end in range(1, len(order) + 1):
        k = 0
        if end < len(order):
            while k < words.shape[1] and words[order[end], k] == words[order[begin], k]:
                k += 1
        if k < words.shape[1]:
            for j in range(begin, end):
                positions[order[j]] = (begin + end + 1) / 2
            begin = end
    return positions


@kernel
def _continuous_rank(
    rank: int, size: int, lowest: float, below: float, value: float, above: float, highest: float
) -> float:
    """Refine a doubled rank by where the value lies between its two neighbours."""
    j = rank // 2
    if rank % 2 or size == 1 or (j > 1 and below == value) or (j < size and above == value):
        return rank / 2 - 0.5
    if j == 1:
        return math.exp(-(above - value) / (highest - above))
    if j == size:
        return size - math.exp(-(value - below) / (below - lowest))
    return j - 1 + (value - below) / (above - below)


@kernel
def _continuous_measures(pool: Pool) -> Floats:
    """The continuous rank measure (row 0) and the area measure (row 1).

    A continuous rank lies within 1 below the ordinary one, so only radii close to a curve's
    smallest rank can matter.
    """
    ranks, size, side, n_radii = pool.ranks, pool.size, pool.side, pool.ranks.shape[1]
    out, near, radii = np.empty((2, len(ranks))), np.empty(n_radii), np.empty(n_radii, np.int64)
    values, newcomers, smallest = pool.values, pool.newcomers, smallest_ranks(ranks, size, side)
    n = values.shape[1]
    for i in range(len(ranks)):
        count, least = 0, math.inf
        row, reach = ranks[i], smallest[i] + 3
        low = np.int32(reach if side <= 0 else 0)
        high = np.int32(2 * size + 2 - (reach if side >= 0 else 0))
        for start in range(0, n_radii, 32):  # most stretches hold none, which is quick to see
            found = start + 32 > n_radii
            if not found:
                for k in range(32):
                    found |= (row[np.uint64(start + k)] <= low) | (
                        row[np.uint64(start + k)] >= high
                    )
            if found:
                for k in range(start, min(start + 32, n_radii)):
                    radii[count] = k
                    count += (row[k] <= low) | (row[k] >= high)
        for place in range(count):
            k, j, new = radii[place], row[radii[place]] // 2, math.inf
            if len(newcomers):
                new = newcomers[min(i, len(newcomers) - 1), k]
            # The pool's j-th value is the newcomer's, clipped to the sorted (j − 1)-th and j-th.
            a = values[k, j - 3] if j > 2 else -math.inf
            b = values[k, j - 2] if j > 1 else -math.inf
            c = values[k, j - 1] if j <= n else math.inf
            d = values[k, j] if j < n else math.inf
            below, value, above = max(a, min(new, b)), max(b, min(new, c)), max(c, min(new, d))
            lowest, highest = min(new, values[k, 0]), values[k, n - 1]
            highest = max(new, highest) if len(newcomers) else highest
            up = _continuous_rank(row[k], size, lowest, below, value, above, highest)
            near[place] = min(up, size - up) if side == 0 else size - up if side > 0 else up
            least = min(least, near[place])
        whole, excess = math.ceil(least), 0.0
        for place in range(count):
            excess += max(whole - near[place], 0.0)
        out[0, i], out[1, i] = least / size, (whole - excess / n_radii) / size
    return out


def _continuous(pool: Pool) -> Floats:
    return _continuous_measures(pool)[0]


def _area(pool: Pool) -> Floats:
    return _continuous_measures(pool)[1]


MEASURES = {
    "rank": Measure(_extreme_rank, 2),
    "erl": Measure(_extreme_rank_length, 2),
    "cont": Measure(_continuous, 4),
    "area": Measure(_area, 5),
}


class Ordering(NamedTuple):
    """A measure, built in or the user's, and the side or sides that count as extreme."""

    name: str
    measure: Measure | UserMeasure
    side: int

    def of_pool(self, curves: Floats, n_jobs: int = 1) -> Floats:
        """The measure of each curve among them all."""
        if isinstance(self.measure, Measure):
            return self.measure.compute(Pool.whole(sort_curves(curves, n_jobs), self.side))
        measures = np.asarray(self.measure(curves.copy()), dtype=float)
        if measures.shape != (len(curves),) or not np.isfinite(measures).all():
            raise ValueError(
                f"The measure {self.name} must return one finite number for each of the "
                f"{len(curves)} curves; it returned {np.isfinite(measures).sum()} in shape "
                f"{measures.shape}."
            )
        return measures


def find_ordering(measure: Any, alternative: str = "two-sided") -> Ordering:
    """An ordering by name, or round the user's function."""
    side = look_up("alternative", alternative, ALTERNATIVES)
    if callable(measure):
        return Ordering(getattr(measure, "__name__", "custom").strip("<>"), measure, side)
    name = check_choice("measure", measure, MEASURES)
    return Ordering(name, MEASURES[name], side)


def check_curves(name: str, values: ArrayLike) -> Floats:
    """Finite curves, a curve a row, as an array that kernels take."""
    try:
        curves: Floats = np.atleast_2d(
            np.asarray(np.ma.filled(np.ma.asarray(values, float), np.nan))
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers, a curve a row: {error}") from None
    if curves.ndim != 2 or not curves.size:
        raise ValueError(f"{name} must hold a curve a row, and its shape is {curves.shape}.")
    if not np.isfinite(curves).all():
        row, column = np.argwhere(~np.isfinite(curves))[0]
        raise ValueError(
            f"{name} has missing or infinite values, first in curve {row} at position {column}. "
            "Crop all curves to the positions where every one is finite."
        )
    check_memory(3.5 * curves.nbytes, f"Ranking {name}", "Use fewer curves or fewer radii.")
    return np.require(curves, requirements=["C", "W"])


def rank_measure(
    values: ArrayLike, measure: str | UserMeasure = "erl", *, alternative: str = "two-sided"
) -> Floats:
    """How extreme each curve is among them all. Smaller is more extreme.

    Parameters
    ----------
    values : array_like of shape (curves, radii)
    measure : {"erl", "rank", "cont", "area"} or callable
        "rank" is a curve's smallest pointwise rank. "erl", the extreme rank length, breaks its
        ties by how often the curve is that extreme; "cont" by how far out it lies; "area" by
        both. Your own measure takes all the curves, returns a number for each, and must not
        depend on their order.
    alternative : {"two-sided", "less", "greater"}
        Whether low values, high values or both are extreme.

    Returns
    -------
    ndarray
        The same numbers as `forder` in R's GET, ties included.

    References
    ----------
    Myllymäki, Mrkvička, Grabarnik, Seijo and Hahn (2017), Global envelope tests for spatial
    processes. Mrkvička, Myllymäki, Kuronen and Narisetty (2022), New methods for multiple
    testing in permutation inference for the general linear model.

    Examples
    --------
    >>> import oddspot as odd
    >>> odd.rank_measure([[0, 5], [1, 1], [2, 2], [3, 0]], "rank")
    array([1., 2., 2., 1.])
    """
    return find_ordering(measure, alternative).of_pool(check_curves("values", values))
