"""A linear statistic's values under all orders of the pool, or under random ones."""

import math
from functools import lru_cache
from itertools import chain, combinations

import numpy as np

from ..._jit import kernel
from ..._random import State, stream, uniform
from ..._types import Floats
from .score_functions import ScoreFunction

MOST_ORDERS = 60_000  # A pool with no more orders than this is enumerated.
SMALL_SET = 30


def can_enumerate(n: int, size: int) -> bool:
    return size == 1 or (min(n, size) < 10 and math.comb(n + size, min(n, size)) <= MOST_ORDERS)


def n_permutations(size: int) -> int:
    """Small sets, which every walk meets and which are cheap, get more."""
    return 49_999 if size <= SMALL_SET else 9_999


def null_values(function: ScoreFunction, n: int, size: int, key: int) -> tuple[Floats, int]:
    """Sorted null values, and 1 if the observed value must be counted among them, else 0."""
    if can_enumerate(n, size):
        return _enumerated(function, n, size), 0
    return _permuted(function, n, size, key), 1


@lru_cache(maxsize=64)
def _enumerated(function: ScoreFunction, n: int, size: int) -> Floats:
    """Go through the places that the smaller sample can take in the pool."""
    scores, fewer = function.scores(n, size), min(n, size)
    flat = np.fromiter(chain.from_iterable(combinations(range(n + size), fewer)), np.int64)
    places = flat.reshape(-1, fewer)
    others_below = places - np.arange(fewer)
    if function.pooled:
        values = scores[places].sum(axis=1)
        return np.sort(values if fewer == size else _complement(scores, values))
    if fewer == size:
        return np.sort(scores[others_below].sum(axis=1))
    return np.sort((size - others_below) @ np.diff(scores))


@lru_cache(maxsize=256)
def _permuted(function: ScoreFunction, n: int, size: int, key: int) -> Floats:
    """Each size has its own stream, so no p-value depends on the queries that came before."""
    scores, state = function.scores(n, size), stream(key, size)
    values = np.empty(n_permutations(size))
    if function.pooled:
        _draw_subsets(scores.copy(), min(n, size), state, values)
        return np.sort(values if size <= n else _complement(scores, values))
    if size <= n * (n + 8) // 2:
        _draw_from_urn(np.concatenate([scores, np.empty(size)]), size, state, values)
    else:
        _draw_calibration(np.diff(scores), size, state, values)
    return np.sort(values)


def _complement(scores: Floats, calibration_sums: Floats) -> Floats:
    """What is left for the test items, rounded up so that no tie is lost to the subtraction."""
    return scores.sum() * (1 + 1e-13) - calibration_sums


@kernel
def _draw_subsets(scores: Floats, size: int, state: State, values: Floats) -> None:
    """Sums of scores drawn without replacement, by a partial shuffle."""
    for draw in range(len(values)):
        total = 0.0
        for i in range(size):
            j = i + int(uniform(state) * (len(scores) - i))
            scores[i], scores[j] = scores[j], scores[i]
            total += scores[i]
        values[draw] = total


@kernel
def _draw_from_urn(urn: Floats, size: int, state: State, values: Floats) -> None:
    """Null conformal p-values are draws from Pólya's urn: each goes back with a copy."""
    for draw in range(len(values)):
        total = 0.0
        for balls in range(len(urn) - size, len(urn)):
            urn[balls] = urn[int(uniform(state) * balls)]
            total += urn[balls]
        values[draw] = total


@kernel
def _draw_calibration(rises: Floats, size: int, state: State, values: Floats) -> None:
    """The urn's sums again, by placing a few calibration items among many test items.

    Each test item above the i-th calibration item gains rises[i].
    """
    n = len(rises)
    above = np.empty(n, np.int64)  # test items above each calibration item, most first
    for draw in range(len(values)):
        for i in range(n):
            ball = int(uniform(state) * (size + 1 + i))
            count = ball if ball <= size else above[ball - size - 1]
            place = i
            while place > 0 and above[place - 1] < count:
                above[place] = above[place - 1]
                place -= 1
            above[place] = count
        total = 0.0
        for i in range(n):
            total += above[i] * rises[i]
        values[draw] = total
