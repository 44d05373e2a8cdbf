import math

import numpy as np
import pytest
from scipy import stats

from oddspot.inference.conditional import (
    ADJUSTMENTS,
    FalsePositiveBound,
    adjustment_band,
    band_coverage,
    conditional_pvalues,
)

PROVED = ["monte-carlo", "simes", "dkwm"]


def test_values_at_a_thousand_calibration_scores():
    simes = adjustment_band(1000, "simes", 0.1)
    assert simes[[0, 24]] == pytest.approx([0.0045946, 0.0377121], abs=5e-8)
    assert adjustment_band(1000, "asymptotic", 0.1)[0] == pytest.approx(0.0039856, abs=5e-8)
    assert adjustment_band(1000, "dkwm", 0.1)[0] == pytest.approx(0.001 + 0.0387023, abs=5e-8)


@pytest.mark.parametrize("n", [1, 2, 7, 300])
def test_coverage_agrees_with_the_one_sided_kolmogorov_law(n):
    margin = 0.9 / math.sqrt(n)
    band = np.minimum(np.arange(n) / n + margin, 1)
    assert band_coverage(band) == pytest.approx(stats.ksone.cdf(margin, n), abs=1e-9)


def test_the_simes_band_leaves_nothing_to_spend():
    """So its minimum with another band, as Bates et al. define theirs, is crossed too often."""
    simes, other = (adjustment_band(1000, name, 0.1)[:-1] for name in ("simes", "asymptotic"))
    assert band_coverage(simes) == pytest.approx(0.9, abs=1e-9)
    assert band_coverage(np.minimum(simes, other)) < 0.89


@pytest.mark.parametrize("n", [1, 3, 4, 5, 19, 101, 1000])
@pytest.mark.parametrize("delta", [0.001, 0.1, 0.9])
@pytest.mark.parametrize("adjustment", PROVED)
def test_bands_cover(n, delta, adjustment):
    band = adjustment_band(n, adjustment, delta)
    assert len(band) == n + 1
    assert band[-1] == 1
    assert (np.diff(band) >= 0).all()
    assert band_coverage(band[:-1]) >= 1 - delta - 1e-9


def test_the_monte_carlo_band_spends_all_of_delta_in_simulation():
    n, draws = 600, 8000
    samples = np.sort(np.random.default_rng(0).random((draws, n)), axis=1)
    crossed = (samples > adjustment_band(n, "monte-carlo", 0.1)[:-1]).any(axis=1).mean()
    assert crossed == pytest.approx(0.1, abs=3.5 * math.sqrt(0.09 / draws))


def test_the_monte_carlo_band_is_near_simes_at_first_and_far_lower_later():
    ratio = adjustment_band(1000, "monte-carlo", 0.1) / adjustment_band(1000, "simes", 0.1)
    assert ratio.max() < 1.05
    assert ratio[400] < 0.8


@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
def test_every_lattice_value_finds_its_own_step(adjustment):
    marginal = np.arange(1, 50) / 49
    adjusted = conditional_pvalues(marginal, 48, adjustment=adjustment)
    np.testing.assert_array_equal(adjusted, adjustment_band(48, adjustment, 0.1))
    assert (adjusted >= marginal).all()


def test_the_false_positive_bound_holds_at_all_thresholds_at_once():
    rng, draws, broken = np.random.default_rng(1), 3000, 0
    for _ in range(draws):
        bound = FalsePositiveBound._of(rng.random(40), "simes", 0.2)
        worst = np.nextafter(bound.thresholds, 2)
        broken += (1 - worst > bound(worst)).any()
    assert broken / draws == pytest.approx(0.2, abs=3.5 * math.sqrt(0.16 / draws))


def test_the_threshold_for_a_rate_is_the_lowest_that_will_do():
    bound = FalsePositiveBound._of(np.arange(200.0) // 2, "monte-carlo", 0.1)
    threshold = bound.threshold(0.1)
    assert bound(threshold) <= 0.1 < bound(np.nextafter(threshold, 0))
    assert bound(1e9) > 0
    assert "90% confidence" in repr(bound)
    with pytest.raises(ValueError, match="Calibrate on more"):
        bound.threshold(0.001)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((100, "simse", 0.1), "Did you mean 'simes'"),
        ((100, "simes", 1), "delta"),
        ((10, "asymptotic", 0.1), "at least 16"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        adjustment_band(*arguments)


@pytest.mark.parametrize("tied", [True, False])
def test_rounding_does_not_carry_a_score_over_the_threshold(tied):
    rng = np.random.default_rng(0)
    for _ in range(20):
        scores = np.repeat(rng.normal(size=4), 50) if tied else rng.normal(size=200)
        threshold = FalsePositiveBound._of(scores, "simes", 0.1).threshold(0.2)
        errors = scores * (1 + tied * 3e-7 * np.sign(scores))
        for again in (scores.astype(np.float32), errors):
            np.testing.assert_array_equal(again >= threshold, scores >= threshold)
