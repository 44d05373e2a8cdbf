from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oddspot as odd
from oddspot.inference.exact import minimum_chance


def all_counts(n, m):
    """Under the null these sorted sequences are equally likely."""
    return np.array(list(combinations_with_replacement(range(1, n + 2), m)))


@given(st.integers(1, 7), st.lists(st.integers(0, 8), min_size=1, max_size=5))
def test_crossing_equals_enumeration(n, limits):
    limits = np.minimum(limits, n + 1)
    expected = (all_counts(n, len(limits)) <= limits).any(axis=1).mean()
    assert odd.crossing_probability(limits / (n + 1), n) == pytest.approx(expected, abs=1e-14)


def test_error_rates_of_hochberg_and_sidak():
    assert round(odd.crossing_probability(0.05 / np.arange(10, 0, -1), 2500), 6) == 0.046890
    assert round(odd.crossing_probability([1 - 0.95**0.1] * 10, 2500), 6) == 0.046876


def test_simes_thresholds_on_the_lattice_are_exact_in_large_samples():
    thresholds = 0.1 * np.arange(1, 2001) / 2000
    assert odd.crossing_probability(thresholds, 19_999) == pytest.approx(0.1, rel=1e-10)


@pytest.mark.parametrize(
    ("order", "count", "m", "n"), [(1, 3, 40, 500), (30, 2, 40, 500), (2500, 2400, 5000, 5000)]
)
def test_one_threshold_follows_the_law_of_its_order_statistic(order, count, m, n):
    thresholds = np.zeros(m)
    thresholds[order - 1] = count / (n + 1)
    expected = odd.order_statistic_law(order, m, n)[:count].sum()
    assert odd.crossing_probability(thresholds, n) == pytest.approx(expected, rel=1e-8, abs=0)


def test_order_statistics_and_the_minimum_equal_enumeration():
    counts = all_counts(6, 4)
    for j in range(4):
        shares = np.bincount(counts[:, j])[1:] / len(counts)
        assert odd.order_statistic_law(j + 1, 4, 6) == pytest.approx(shares)
    for count in range(8):
        assert minimum_chance(count, 4, 6) == pytest.approx((counts[:, 0] <= count).mean())


def test_bad_arguments():
    with pytest.raises(ValueError, match="thresholds must lie between 0 and 1"):
        odd.crossing_probability([1, 2], 10)
    with pytest.raises(ValueError, match="order must be from 1 to n_test=3"):
        odd.order_statistic_law(4, 3, 10)
