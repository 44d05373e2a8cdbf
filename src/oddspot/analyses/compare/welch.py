"""Welch's statistic, for many labellings at once: |t| for two groups, and √F for more."""

import math

import numpy as np

from ..._jit import borrowing, kernel, vector_kernel
from ..._types import Floats, Ints

NO_VARIANCE = 1e-18
"""The values are of the order of 1, so a smaller variance is rounding."""
_BLOCK = 128  # columns that stay in the cache while the labellings pass


def in_blocks(values: Floats) -> Floats:
    """Values by subject, row and column, as blocks of the shape (subjects, `_BLOCK`)."""
    flat = values.reshape(len(values), -1)
    flat = np.pad(flat, [(0, 0), (0, -flat.shape[1] % _BLOCK)])
    return np.ascontiguousarray(flat.reshape(len(flat), -1, _BLOCK).transpose(1, 0, 2))


def largest_welch(
    blocks: Floats, n_rows: int, width: int, skip_constant: bool, labels: Ints
) -> Floats:
    """For each labelling and each row of `width` columns, the largest statistic.

    With `skip_constant`, a column in which a group has no variance counts as 0.
    """
    members = np.argsort(labels, axis=1, kind="stable")
    starts = np.append(0, np.bincount(labels[0]).cumsum())
    return np.sqrt(_largest(blocks, n_rows, width, skip_constant, members, starts))


@kernel
def _largest(
    blocks: Floats, n_rows: int, width: int, skip_constant: bool, members: Ints, starts: Ints
) -> Floats:
    n_groups, largest = len(starts) - 1, np.zeros((len(members), n_rows))
    means, errors = np.empty((n_groups, _BLOCK)), np.empty((n_groups, _BLOCK))
    squares, work = np.empty(_BLOCK), np.empty((3, _BLOCK))
    for b in range(len(blocks)):
        block, offset = blocks[b], b * _BLOCK
        rows = range(offset // width, min(math.ceil((offset + _BLOCK) / width), n_rows))
        for labelling in range(len(members)):
            for g in range(n_groups):
                _moments(block, members[labelling], starts[g], starts[g + 1], means, errors, g)
            if n_groups == 2:
                for c in range(_BLOCK):
                    squares[c] = (means[0, c] - means[1, c]) ** 2 / (errors[0, c] + errors[1, c])
            else:
                _welch_f(means, errors, starts, work, squares)
            for g in range(n_groups if skip_constant else 0):
                floor = 2 * NO_VARIANCE / (starts[g + 1] - starts[g])
                for c in range(_BLOCK):
                    squares[c] = squares[c] if errors[g, c] > floor else 0.0
            for row in rows:
                low, high = max(row * width - offset, 0), min((row + 1) * width - offset, _BLOCK)
                largest[labelling, row] = _most(squares, low, high, largest[labelling, row])
    return largest


@borrowing
@kernel
def _moments(
    block: Floats, members: Ints, start: int, stop: int, means: Floats, errors: Floats, g: int
) -> None:
    """Fill row `g` with a group's means and their squared standard errors.

    Values are taken from those of the group's first member. So equal values have a variance of
    exactly 0, and no large squares cancel. Members come four at a time; the first fills the gaps.
    """
    first, n = members[start], stop - start
    for c in range(_BLOCK):
        means[g, c] = errors[g, c] = 0.0
    for m in range(start + 1, stop, 4):
        i = members[m]
        j = members[m + 1] if m + 1 < stop else first
        k = members[m + 2] if m + 2 < stop else first
        h = members[m + 3] if m + 3 < stop else first
        for c in range(_BLOCK):
            origin = block[first, c]
            p, q = block[i, c] - origin, block[j, c] - origin
            u, v = block[k, c] - origin, block[h, c] - origin
            means[g, c] += (p + q) + (u + v)
            errors[g, c] += (p * p + q * q) + (u * u + v * v)
    per_member, per_degree = 1 / n, 1 / (n - 1)
    for c in range(_BLOCK):
        shift = means[g, c] * per_member
        variance = (errors[g, c] - shift * means[g, c]) * per_degree
        means[g, c] = block[first, c] + shift
        errors[g, c] = max(variance, NO_VARIANCE) * per_member


@kernel
def _welch_f(means: Floats, errors: Floats, starts: Ints, work: Floats, f: Floats) -> None:
    """Welch (1951). Squared differences are summed in twos, so that no weight can swamp them."""
    k, total, spread, slack = len(means), work[0], work[1], work[2]
    work[:] = 0.0
    for g in range(k):
        for c in range(_BLOCK):
            total[c] += 1 / errors[g, c]
        for h in range(g):
            for c in range(_BLOCK):
                spread[c] += (means[g, c] - means[h, c]) ** 2 / (errors[g, c] * errors[h, c])
    for g in range(k):
        per_degree = 1 / (starts[g + 1] - starts[g] - 1)
        for c in range(_BLOCK):
            slack[c] += (1 - 1 / (errors[g, c] * total[c])) ** 2 * per_degree
    factor = 2 * (k - 2) / (k * k - 1)
    for c in range(_BLOCK):
        f[c] = spread[c] / (total[c] * (k - 1) * (1 + factor * slack[c]))


@borrowing
@vector_kernel
def _most(values: Floats, low: int, high: int, most: float) -> float:
    for c in range(np.uint64(low), np.uint64(high)):
        most = max(most, values[c])
    return most


def welch_curves(values: Floats, labels: Ints) -> Floats:
    """The statistic of one labelling, at every row and column."""
    blocks = in_blocks(values)
    return largest_welch(blocks, values[0].size, 1, True, labels[None]).reshape(values.shape[1:])
