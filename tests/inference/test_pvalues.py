from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oddspot as odd
from oddspot.inference.pvalues import lattice_floor

SCORES = st.lists(st.integers(0, 6), min_size=1, max_size=12)


@given(SCORES, SCORES)
def test_pvalues_count_the_calibration_scores_at_least_as_large(test, calibration):
    expected = [(1 + sum(c >= t for c in calibration)) / (len(calibration) + 1) for t in test]
    assert odd.conformal_pvalues(test, calibration).tolist() == expected


@given(SCORES, SCORES)
def test_random_ties_move_a_pvalue_only_among_its_ties(test, calibration):
    p = odd.conformal_pvalues(test, calibration, ties="random", rng=1)
    assert (p <= odd.conformal_pvalues(test, calibration)).all()
    assert (p >= odd.conformal_pvalues(np.add(test, 0.5), calibration)).all()
    assert (p == odd.conformal_pvalues(test, calibration, ties="random", rng=1)).all()


def test_random_ties_make_a_constant_score_uniform():
    rng = np.random.default_rng(0)
    p = [odd.conformal_pvalues([1, 1], [1, 1, 1], ties="random", rng=rng)[0] for _ in range(2000)]
    shares = np.unique(p, return_counts=True)[1] / 2000
    assert shares == pytest.approx([0.25] * 4, abs=4 * np.sqrt(0.25 * 0.75 / 2000))


@pytest.mark.parametrize("n", [9, 19, 99, 599, 2499, 999_999])
def test_lattice_floor_equals_rational_arithmetic(n):
    for percent in (1, 5, 7, 10, 29, 57):
        for m in (1, 3, 7, 30):
            exact = [int(Fraction(percent * j * (n + 1), 100 * m)) for j in range(1, m + 1)]
            assert lattice_floor(np.arange(1, m + 1) * (percent / 100) / m, n).tolist() == exact


@pytest.mark.parametrize("function", [odd.conformal_pvalues, odd.closed_testing, odd.dkw_bound])
@pytest.mark.parametrize(
    ("scores", "message"),
    [
        ([], "is empty"),
        ([1, np.nan], "has 1 missing or infinite value, the first at position 1"),
        ([np.inf, None], "has 2 missing or infinite values"),
        ([[1, 2], [3, 4]], "must hold one number for each item"),
        (["a"], "must be real numbers"),
        (np.array([1j]), "must be real numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), "has masked values"),
    ],
)
def test_bad_scores_are_named(function, scores, message):
    with pytest.raises(ValueError, match=f"test_scores {message}"):
        function(scores, [1, 2])
    with pytest.raises(ValueError, match=f"calibration_scores {message}"):
        function([1, 2], scores)
