"""Minimum contrast: the parameters whose K function is closest to a pattern's."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from .._types import Floats
from ..spatial.pattern import PackedPatterns, PointPattern
from ..spatial.summaries.catalogue import default_radii, make_estimator


def minimum_contrast(
    pattern: PointPattern,
    k_function: Callable[[Floats, Floats], Floats],
    limits: Sequence[tuple[float, float]],
) -> Floats:
    """Least squares on K^¼, with the isotropic correction, over the default radii.

    `k_function(r, parameters)` takes lengths in units of 1/√intensity, so that the fit is the
    same in any unit. The search is on the logarithms, from the best point of a coarse grid.
    """
    from scipy.optimize import least_squares

    window, intensity = pattern.window, len(pattern) / pattern.window.area
    r = default_radii("K", window, intensity)
    estimate = make_estimator("K", window, r, intensity=intensity, correction="isotropic")
    observed = (estimate(PackedPatterns.of([pattern.xy]))[0] * intensity) ** 0.25
    scaled = r * np.sqrt(intensity)

    def residuals(logs: Floats) -> Floats:
        return (k_function(scaled, np.exp(logs)) ** 0.25 - observed)[1:]

    low, high = np.log(limits).T
    starts = np.array(list(product(*np.linspace(low, high, 9)[1:-1].T)))
    start = starts[np.argmin([np.square(residuals(logs)).sum() for logs in starts])]
    return np.exp(least_squares(residuals, start, bounds=(low, high)).x)


def longest_scale(pattern: PointPattern) -> float:
    """The last of the default radii, in units of 1/√intensity; at least 1."""
    intensity = len(pattern) / pattern.window.area
    return max(float(default_radii("K", pattern.window, intensity)[-1] * np.sqrt(intensity)), 1.0)
