"""Adaptive Shiraishi: learn the outliers' density from the scores, and stay valid."""

from functools import partial

import numpy as np

from ..._types import Floats
from ..pvalues import break_ties
from .local_tests import Shiraishi
from .score_functions import CELLS

_SHAPE_RANGE = (np.log(0.05), np.log(200.0))
_STARTS = ((4.0, 0.8), (0.8, 4.0), (8.0, 8.0))  # outliers that score high, low or in the middle


def fit_shiraishi(
    test: Floats, calibration: Floats, rng: np.random.Generator
) -> tuple[Shiraishi, Floats]:
    """A fitted test, and the half of the calibration scores that may still calibrate it.

    The fit sees that half and the test scores only as one sorted pool, so given the fit their
    inliers are still exchangeable.
    """
    if len(calibration) < 2:
        raise ValueError(
            "local_test='adaptive-shiraishi' splits calibration_scores in two, and there is only "
            "one. Give more, or use 'fisher'."
        )
    first, second = np.split(rng.permutation(calibration), [len(calibration) // 2])
    pool, first = break_ties(np.sort(np.concatenate([second, test])), first, rng)
    counts = np.bincount(np.searchsorted(np.sort(first), pool), minlength=len(first) + 1)
    # Ranks resolve nothing finer than a few calibration items, and a spike there would leave the
    # statistic to a handful of scores.
    end_share = float(np.clip(20 / min(len(second), len(test)), 0.02, 0.12))
    density = _monotone_beta(*_fit_mixture(counts / len(pool)), end_share)
    return Shiraishi(partial(_look_up, density)), second


def _look_up(density: Floats, u: Floats) -> Floats:
    return density[(u * CELLS).astype(int)]


def _fit_mixture(shares: Floats) -> tuple[float, float]:
    """The Beta's shapes in the likeliest uniform-plus-Beta mixture, for shares of equal cells."""
    from scipy.optimize import minimize
    from scipy.special import betaln, digamma

    u = (np.flatnonzero(shares) + 0.5) / len(shares)
    weights, logs = shares[shares > 0], np.array([np.log(u), np.log1p(-u)])

    def loss(x: Floats) -> tuple[float, Floats]:
        share, shapes = x[0], np.exp(x[1:])
        beta = np.exp((shapes - 1) @ logs - betaln(*shapes))
        mixture = 1 - share + share * beta
        pull = weights * share * beta / mixture
        slopes = shapes * (logs @ pull - pull.sum() * (digamma(shapes) - digamma(shapes.sum())))
        return -weights @ np.log(mixture), -np.append(weights @ ((beta - 1) / mixture), slopes)

    bounds = [(1e-3, 1 - 1e-3), _SHAPE_RANGE, _SHAPE_RANGE]
    fits = [
        minimize(loss, [0.2, *np.log(start)], jac=True, method="L-BFGS-B", bounds=bounds)
        for start in _STARTS
    ]
    a, b = np.exp(min(fits, key=lambda fit: fit.fun).x[1:])
    return a, b


def _monotone_beta(a: float, b: float, end_share: float) -> Floats:
    """The nearest monotone density, rising or falling, to a Beta that is levelled at both ends."""
    from scipy.optimize import isotonic_regression
    from scipy.special import betainc

    density = np.maximum(np.diff(betainc(a, b, np.linspace(0, 1, CELLS + 1))) * CELLS, 0)
    end = round(end_share * CELLS)
    density[:end], density[-end:] = density[:end].mean(), density[-end:].mean()
    fits = [isotonic_regression(density, increasing=rising).x for rising in (True, False)]
    best = min(fits, key=lambda fit: np.sum((fit - density) ** 2))
    return best if np.ptp(best) > 1e-6 else np.linspace(0, 2, CELLS)
