import math

import numpy as np
import pytest

import oddspot as odd
from oddspot.inference.dkw import _excess


@pytest.mark.parametrize(("n", "m"), [(10, 500), (500, 10), (300, 300)])
def test_the_band_holds_under_the_exact_law(n, m):
    # j of the m p-values are too many for any t below (j - excess) / m.
    thresholds = np.clip((np.arange(1, m + 1) - _excess(n, m, 0.1)[m]) / m, 0, 1)
    assert 0.001 < odd.crossing_probability(thresholds, n) <= 0.1


def test_bounds_equal_the_interpolation_formula():
    rng = np.random.default_rng(0)
    n, m, alpha = 400, 300, 0.1
    test, calibration = rng.normal(size=m) + 3 * (np.arange(m) < 120), rng.normal(size=n)
    p = odd.conformal_pvalues(test, calibration)

    def formula(subset, inliers):
        tau, width = n * inliers / (n + inliers), 1
        for _ in range(10):
            spread = math.sqrt(2 * math.pi) * 2 * tau * width / math.sqrt(n + inliers)
            width = min(1, math.sqrt((math.log(1 / alpha) + math.log(1 + spread)) / (2 * tau)))
        return max(0, *(np.sum(p[subset] <= t) - math.floor(inliers * (t + width)) for t in p))

    total = odd.dkw_bound(test, calibration, alpha=alpha)
    assert formula(np.arange(m), m) < total <= 120
    for subset in (np.arange(m), np.arange(100), np.arange(0, m, 2), np.arange(200, m)):
        assert odd.dkw_bound(test, calibration, subset, alpha=alpha) == formula(subset, m - total)
    assert odd.dkw_bound(test, calibration, []) == 0


def test_it_rarely_overcounts():
    rng, alpha, count = np.random.default_rng(0), 0.3, 400
    shift = 9 * (np.arange(100) < 60)
    bounds = [
        odd.dkw_bound(rng.normal(size=100) + shift, rng.normal(size=200), alpha=alpha)
        for _ in range(count)
    ]
    assert np.mean(bounds) > 45
    assert np.mean(np.greater(bounds, 60)) < alpha + 3 * np.sqrt(alpha * (1 - alpha) / count)
