"""How likely a model makes a number of points."""

import numpy as np

from .._types import Floats
from ..spatial.window import Window
from .base import PILOT_KEY, Model

_PILOT_PATTERNS = 64
_LEAST_DISPERSION = 0.1  # a model of a fixed count would otherwise rule out every other


def count_moments(model: Model, window: Window) -> tuple[float, float]:
    """The mean and variance of the count in `window`, from a few trial patterns."""
    counts = np.diff(model._sampler(window).draw(PILOT_KEY, np.arange(_PILOT_PATTERNS)).starts)
    mean = max(float(counts.mean()), 0.5 / _PILOT_PATTERNS)
    return mean, max(float(counts.var(ddof=1)), _LEAST_DISPERSION * mean)


def log_chances(count: int, moments: Floats) -> Floats:
    """For each mean and variance: negative binomial if overdispersed, and otherwise normal."""
    from scipy.special import gammaln

    mean, variance = moments.T
    size = mean**2 / np.maximum(variance - mean, 1e-6 * mean)
    spread = gammaln(count + size) - gammaln(size) - gammaln(count + 1)
    spread += count * np.log(mean / (size + mean)) - size * np.log1p(mean / size)
    narrow = -((count - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2
    return np.where(variance > mean, spread, narrow)
