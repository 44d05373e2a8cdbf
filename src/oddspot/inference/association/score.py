"""The score of the trait against the residuals, as a t for each radius and permutation.

There are two, which differ in their standard error. The first takes each unit's variance as it
was estimated without the trait, and is too bold when a small group varies more than the rest. The
second estimates it anew with the trait fitted, and is damped where that estimate rests on few
units. It is too bold when a group is thinly sampled. A finding needs both.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._jit import borrowing, kernel
from ..._types import Floats, Ints
from ..._vectors import WIDTH, aligned, load, sqrt, store, zeros
from .basis import inverse_root
from .design import Design
from .residuals import Residuals

Singles = NDArray[np.float32]

_NOTHING_LEFT = 1e-8  # of the trait's squared length, as where a group lacks a type
_LEAST_VARIANCE = 1e-6  # keeps a perfect fit from dividing by rounding
_MOST_LEVERAGE = 0.95


class PermutedScores(NamedTuple):
    """Residuals laid out for the kernel: by row, radius, quantity and unit."""

    columns: Singles
    trait: Singles
    """By row, score and unit."""
    bounds: Ints
    """Where each stratum starts, and the last ends."""

    def t(self, orders: Ints | None = None) -> Singles:
        """By test, row, score, radius and permutation; without `orders`, for the identity."""
        (rows, radii, _, n), n_scores = self.columns.shape, self.trait.shape[1]
        orders = np.arange(n)[None] if orders is None else orders
        padded = np.resize(orders, (-(-len(orders) // WIDTH), WIDTH, n)).transpose(0, 2, 1)
        t = np.empty((2, rows, n_scores, radii, len(padded) * WIDTH), np.float32)
        work = aligned((2, n, WIDTH), np.float32)
        _fill(self.columns, self.trait, self.bounds, padded.astype(np.uint32, order="C"), work, t)
        return t[..., : len(orders)]


class FlippedScores(NamedTuple):
    """Each subject's part of t: by row, score, radius and subject."""

    parts: Floats

    def t(self, orders: Ints | None = None) -> Floats:
        """As `PermutedScores.t`, for one test: it takes its standard error from the subjects."""
        n = self.parts.shape[-1]
        signs = np.ones((1, n)) if orders is None else 1.0 - 2 * (orders[:, ::2] % 2)
        return (self.parts @ signs.T)[None]


def make_scores(fit: Residuals, design: Design) -> PermutedScores | FlippedScores:
    """Prepare some rows of curves to be scored."""
    gain = fit.gain * inverse_root((fit.gain**2).mean(axis=0))
    trait = np.broadcast_to(design.scores, (*gain.shape[:2], design.scores.shape[2]))
    if design.flips:
        x = np.stack(
            [fit.basis.residuals(gain * k[..., None]) for k in np.moveaxis(trait, 2, 0)], 2
        )
        parts = np.add.reduceat(x * fit.clipped[:, :, None], fit.basis.starts)
        something = (x**2).mean(axis=0) > _NOTHING_LEFT
        parts *= something / np.sqrt((parts**2).sum(axis=0) + _LEAST_VARIANCE)
        return FlippedScores(np.ascontiguousarray(np.moveaxis(parts, 0, -1)))
    floor = np.maximum(fit.floor, _LEAST_VARIANCE)
    spare = 1 - fit.basis.leverage
    quantities = [gain, fit.basis.level, fit.clipped, np.maximum(fit.variance, floor), floor, spare]
    columns = np.array([*quantities, *fit.basis.columns], np.float32).transpose(2, 3, 0, 1)
    scores = np.ascontiguousarray(trait.transpose(1, 2, 0), np.float32)
    return PermutedScores(columns.copy(), scores, np.append(fit.basis.starts, len(gain)))


@kernel
def _fill(
    columns: Singles, trait: Singles, bounds: Ints, orders: Ints, work: Singles, t: Singles
) -> None:
    """Permutations pass through side by side, as the lanes of a vector for each unit."""
    x, left = work[0], work[1]
    for row in range(len(columns)):
        for k in range(trait.shape[1]):
            for block in range(len(orders)):
                for u in range(len(x)):
                    for lane in range(WIDTH):
                        x[u, lane] = trait[row, k, orders[block, u, lane]]
                for radius in range(columns.shape[1]):
                    _take_out_design(columns[row, radius], bounds, x, left)
                    first, second = _studentise(columns[row, radius], left)
                    store(t[0, row, k, radius], block * WIDTH, first)
                    store(t[1, row, k, radius], block * WIDTH, second)


@borrowing
@kernel
def _take_out_design(column: Singles, bounds: Ints, x: Singles, left: Singles) -> None:
    """Fill `left` with gain times `x`, less its projection on the basis."""
    gain, level = column[0], column[1]
    for stratum in range(len(bounds) - 1):
        units, along = range(np.uint64(bounds[stratum]), np.uint64(bounds[stratum + 1])), zeros()
        for u in units:
            along += gain[u] * level[u] * load(x[u], 0)
        for u in units:
            store(left[u], 0, gain[u] * load(x[u], 0) - level[u] * along)
    for covariate in range(6, len(column)):
        along = zeros()
        for u in range(len(x)):
            along += column[covariate, u] * load(left[u], 0)
        for u in range(len(x)):
            store(left[u], 0, load(left[u], 0) - column[covariate, u] * along)


@borrowing
@kernel
def _studentise(column: Singles, left: Singles) -> tuple[Any, Any]:
    """The two t."""
    residual, variance, floor, spare = column[2], column[3], column[4], column[5]
    score = length = first = second = squares = zeros()
    for u in range(len(left)):
        x = load(left[u], 0)
        score += x * residual[u]
        length += x * x
        first += x * x * variance[u]
    nothing = _NOTHING_LEFT * len(left)
    score, per_length = score * (length > nothing), 1 / max(length, nothing)
    for u in range(len(left)):
        x = load(left[u], 0)
        share = x * per_length
        refitted = residual[u] - share * score
        own = refitted * refitted / max(spare[u] - share * x, 1 - _MOST_LEVERAGE)
        term = x * x * max(own, floor[u])
        second += term
        squares += term * term
    whole = second + 1e-10  # t²/(1 + t²/2ν), with Satterthwaite's ν = 3(Σa)²/Σa²
    second += score * score * (squares / whole / whole) / 6
    return score / sqrt(first + 1e-20), score / sqrt(second + 1e-20)
