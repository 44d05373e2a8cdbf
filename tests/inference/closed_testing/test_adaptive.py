import numpy as np
import pytest
from scipy import stats

import oddspot as odd
from oddspot.inference.closed_testing.adaptive import _fit_mixture, fit_shiraishi


def adaptive(test, calibration, **options):
    return odd.closed_testing(test, calibration, local_test="adaptive-shiraishi", **options)


def test_the_mixture_fit_recovers_the_shapes():
    shares = 0.7 / 500 + 0.3 * np.diff(stats.beta.cdf(np.linspace(0, 1, 501), 9, 3))
    assert _fit_mixture(shares) == pytest.approx((9, 3), rel=0.02)


def test_the_fit_cannot_tell_test_scores_from_the_half_that_calibrates():
    rng = np.random.default_rng(0)
    test, calibration = rng.integers(3, 12, 20) * 1.0, rng.permutation(20) / 2
    fitted, half = fit_shiraishi(test, calibration, np.random.default_rng(1))
    swapped = np.isin(calibration, half)
    calibration[swapped], test[:10] = test[:10], calibration[swapped]
    again, _ = fit_shiraishi(test, calibration, np.random.default_rng(1))
    assert len(half) == 10
    assert (fitted._scores.density == again._scores.density).all()


@pytest.mark.parametrize("shift", [-2.5, 2.5])
def test_it_finds_outliers_at_either_end(shift):
    rng = np.random.default_rng(0)
    test = rng.normal(size=600) + shift * (np.arange(600) < 200)
    closed = adaptive(test, np.sort(rng.normal(size=1000)))
    assert 80 < closed.bound() <= 200
    assert (closed.order[:50] < 200).mean() > 0.9


def test_it_finds_outliers_that_hide_in_the_middle():
    rng = np.random.default_rng(0)
    test, calibration = rng.normal(size=1000) * np.repeat([0.2, 1], 500), rng.normal(size=2000)
    assert adaptive(test, calibration).bound() > 100
    assert odd.closed_testing(test, calibration).bound() == 0


def test_it_holds_its_level_with_ties():
    rng, alpha, count = np.random.default_rng(0), 0.2, 150
    pvalues = [
        adaptive(rng.integers(6, size=5), rng.integers(6, size=16), rng=rng).pvalue()
        for _ in range(count)
    ]
    assert np.mean(np.less_equal(pvalues, alpha)) < alpha + 3 * np.sqrt(alpha * (1 - alpha) / count)
