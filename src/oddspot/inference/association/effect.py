"""The effect and its interval, by inverting the test.

The effect is the one that, taken out of the curves, leaves t at 0. Its interval holds those that
leave t under the critical value of the largest t over the radii, and so allows for the choice of
the radius. A difference of mean curves would be shrunk wherever pairs are few.
"""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np

from ..._parallel import parallel_map
from ..._types import Floats, Ints, Mask
from .design import Design
from .pvalues import PermutationTest, blocks
from .residuals import NoisyCurves, standardise
from .score import make_scores
from .tally import SLACK
from .traits import Times

_GRID = 3 * np.sinh(np.linspace(-4, 4, 33)) / np.sinh(4)  # beyond it, an end is infinite
_FINE = np.linspace(0, 1, 7)
_HAIR = 1e-4


def effects(
    curves: NoisyCurves, design: Design, test: PermutationTest, at: Ints, level: float, n_jobs: int
) -> Floats:
    """Each row's estimate at its radius `at`, and the two ends; NaN where it was not tested.

    The interval leaves out 0 exactly if the row's p-value is at most `level`, except for survival.
    """
    rows = np.arange(len(at))
    curves = curves.take(slice(None), rows, at)
    if isinstance(design.trait, Times):
        found = hazard_ratios(curves, design.variants[0], level)
    else:
        each = [
            invert(curves, variant, own.own.critical(level), n_jobs)
            for variant, own in zip(design.variants, test.variants, strict=True)
        ]
        found = np.array([each[0][0], np.min(each, axis=0)[1], np.max(each, axis=0)[2]])
        found = agreeing(found, test.pvalues <= level * SLACK)
    return np.where(test.statistic[rows, at] > 0, found, np.nan)


def estimates(curves: NoisyCurves, design: Design, n_jobs: int) -> Floats:
    """The effect alone, for curves of one radius."""
    if isinstance(design.trait, Times):
        return hazard_ratios(curves, design.variants[0], 0.5)[0]
    return invert(curves, design.variants[0], None, n_jobs)[0]


def agreeing(found: Floats, significant: Mask) -> Floats:
    """Let the p-value settle on which side of 0 the nearer end of an interval lies."""
    estimate, low, high = found
    hair = _HAIR * np.minimum(np.abs(estimate), 1)
    low = np.where(significant & (estimate > 0), np.maximum(low, hair), np.minimum(low, 0))
    high = np.where(significant & (estimate < 0), np.minimum(high, -hair), np.maximum(high, 0))
    return np.array([estimate, low, high])


def invert(curves: NoisyCurves, design: Design, critical: Floats | None, n_jobs: int) -> Floats:
    """For curves of one radius: the estimate; and given `critical`, by test and row, the ends."""

    def part(rows: Ints) -> Floats:
        limits = None if critical is None else critical[:, rows, None]
        return _invert(curves.take(slice(None), rows), design.of_rows(rows), limits)

    tasks = blocks(curves.shape[0], curves.shape[1], len(_FINE))
    return np.hstack(list(parallel_map(part, tasks, n_jobs=n_jobs, local=True)))


def _invert(curves: NoisyCurves, design: Design, critical: Floats | None) -> Floats:
    dose = design.trait.dose - design.trait.dose.mean()

    def t(slopes: Floats) -> Floats:
        fit = standardise(
            curves.signal(dose[:, None, None] * slopes), design.strata, design.covariates
        )
        return make_scores(fit, design).t()[:, :, 0, :, 0].astype(float)

    grid = np.outer(curves.spread, _GRID) / dose.std()
    search = partial(_crossing, t, grid, coarse := t(grid))
    at_zero = coarse[0, :, len(_GRID) // 2]
    way = np.where(at_zero > 0, 1, -1)
    estimate = search(lambda t: -way[:, None] * t[0], np.zeros(len(grid)), way)
    estimate[at_zero == 0] = np.nan
    if critical is None:
        return estimate[None]
    start, up = np.clip(np.nan_to_num(estimate), grid[:, 0], grid[:, -1]), np.ones_like(way)
    low = search(lambda t: (t / critical).min(axis=0) - 1, start, -up)
    high = search(lambda t: (-t / critical).min(axis=0) - 1, start, up)
    return np.array([estimate, low, high])


def _crossing(
    t: Callable[[Floats], Floats],
    grid: Floats,
    coarse: Floats,
    excess: Callable[[Floats], Floats],
    start: Floats,
    way: Ints,
) -> Floats:
    """Going from `start` in each row's `way`, where the `excess` of t first rises above 0."""
    rows, ahead = np.arange(len(grid)), (grid - start[:, None]) * way[:, None]
    ahead = np.where((ahead > 0) & (excess(coarse) > 0), ahead, np.inf)
    place = ahead.argmin(axis=1)
    before = grid[rows, np.clip(place - way, 0, len(_GRID) - 1)]
    before = np.where((before - start) * way > 0, before, start)
    fine = before[:, None] + (grid[rows, place] - before)[:, None] * _FINE
    rising = np.maximum.accumulate(excess(t(fine)), axis=1)
    found = [np.interp(0, values, slopes) for values, slopes in zip(rising, fine, strict=True)]
    return np.where(np.isfinite(ahead[rows, place]), found, way * np.inf)


def hazard_ratios(curves: NoisyCurves, design: Design, level: float) -> Floats:
    """Cox's log hazard ratio for a standard deviation of each row, with Wald's interval."""
    assert isinstance(design.trait, Times)
    signal, found = curves.signal(), []
    for row in range(curves.shape[1]):
        own = np.flatnonzero(signal.gain[:, row, 0])
        covariates = design.of_rows(np.array([row])).covariates[own, 0]
        times, values = design.trait.take(own), signal.values[own, row, 0]
        found.append(times.log_hazard_ratio(values, design.strata[own], covariates))
    estimate, error = np.transpose(found)
    margin = NormalDist().inv_cdf(1 - level / 2) * error
    return np.array([estimate, estimate - margin, estimate + margin])
