import json
import pickle
from bisect import bisect_left
from fractions import Fraction
from functools import cache, partial
from itertools import combinations, combinations_with_replacement
from math import comb, prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oddspot as odd
from oddspot.inference.closed_testing.adaptive import fit_shiraishi
from oddspot.inference.closed_testing.closed import closed_testing_of_pvalues

CALIBRATION = [5.42, 5.86, 6.16, 6.55, 6.8, 7, 7.11]
TEST = [6.51, 7.56, 7.61, 7.84, 11.5]
NAMES = ["simes", "storey-simes", "exact-simes", "fisher", "wmw", "lehmann-3", "lehmann-7"]
EXPONENTIAL = odd.Shiraishi(lambda u: np.exp(3 * u))


class Bonferroni(odd.LocalTest):
    monotone = True

    def pvalue(self, pvalues, n_calibration):
        return len(pvalues) * pvalues[0]


def statistic(test, counts, n):
    """From the definitions, for ascending counts (n + 1) p; larger is more outlying."""
    ranks = [n + 2 - count + j for j, count in enumerate(reversed(counts))]
    if test == "fisher":
        return -prod(counts)
    if test == "wmw":
        return sum(ranks)
    if test == "exact-simes":
        return -min(Fraction(count, j + 1) for j, count in enumerate(counts))
    if isinstance(test, int):  # a cut of the precedence test
        return sum(count <= test for count in counts)
    if isinstance(test, odd.Shiraishi):
        return test._scores.scores(n, len(counts))[np.array(ranks) - 1].sum()
    return sum(prod(range(r, r + int(test.split("-")[1]) - 1)) for r in ranks)


@cache
def null_statistics(test, n, size):
    return [statistic(test, c, n) for c in combinations_with_replacement(range(1, n + 2), size)]


@cache
def local_pvalue(test, counts, n):
    p = [Fraction(count, n + 1) for count in counts]
    if test == "precedence":
        cuts = [1, 4] if n >= 8 else [1]
        return min(1, len(cuts) * min(tail(cut, counts, n) for cut in cuts))
    if len(p) == 1:
        return p[0]
    if isinstance(test, Bonferroni):
        return min(1, len(p) * p[0])
    if test == "simes":
        return min(x * len(p) / (j + 1) for j, x in enumerate(p))
    if test == "storey-simes":
        cap = Fraction((n + 1) // 2, n + 1)
        inliers = (1 + sum(x > cap for x in p)) / (1 - cap)
        return min([1] + [x * inliers / (j + 1) for j, x in enumerate(p) if x <= cap])
    return tail(test, counts, n)


def tail(test, counts, n):
    null, observed = null_statistics(test, n, len(counts)), statistic(test, counts, n)
    observed *= 1 - 1e-9 if isinstance(test, odd.Shiraishi) else 1
    return Fraction(sum(value >= observed for value in null), len(null))


def assert_equals_enumeration(closed, test, scores, calibration, alpha):
    m, n = len(scores), len(calibration)
    counts = [1 + sum(c >= score for c in calibration) for score in scores]
    subsets = [frozenset(s) for k in range(1, m + 1) for s in combinations(range(m), k)]
    local = {s: local_pvalue(test, tuple(sorted(counts[i] for i in s)), n) for s in subsets}
    unrejected = [s for s in subsets if local[s] > alpha]
    bounds = {s: len(s) - max((len(s & other) for other in unrejected), default=0) for s in subsets}
    for s in subsets:
        adjusted = max(local[other] for other in subsets if other >= s)
        assert closed.bound(s) == bounds[s]
        assert closed.pvalue(s) == pytest.approx(float(adjusted), rel=1e-11)
        assert (closed.pvalue(s) <= closed.alpha) == (bounds[s] >= 1)
    assert closed.discoveries.tolist() == [bounds[frozenset([i])] == 1 for i in range(m)]
    tops = [frozenset(closed.order[: k + 1]) for k in range(m)]
    assert closed.bound_curve().tolist() == [bounds[s] for s in tops]


SMALL_PROBLEMS = {
    "scores": st.lists(st.integers(0, 12) | st.integers(7, 12), min_size=1, max_size=5),
    "calibration": st.lists(st.integers(0, 9), min_size=4, max_size=9),
    "alpha": st.sampled_from([Fraction(k, 20) for k in (1, 2, 4, 6, 12)]),
}


@pytest.mark.parametrize("test", [*NAMES, "precedence", "lehmann-2", EXPONENTIAL, Bonferroni()])
@settings(max_examples=30)
@given(**SMALL_PROBLEMS)
def test_every_local_test_equals_enumeration(test, scores, calibration, alpha):
    closed = odd.closed_testing(scores, calibration, local_test=test, alpha=float(alpha))
    assert_equals_enumeration(closed, test, scores, calibration, alpha)


@settings(max_examples=15)
@given(**SMALL_PROBLEMS)
def test_the_adaptive_test_equals_enumeration_with_its_fit(scores, calibration, alpha):
    closed = odd.closed_testing(
        scores, calibration, local_test="adaptive-shiraishi", alpha=float(alpha), rng=3
    )
    rng = np.random.default_rng(3)
    rng.integers(2**63)  # the key of the permutations
    test, half = fit_shiraishi(np.array(scores, float), np.array(calibration, float), rng)
    sign = -1 if test._decreasing else 1
    assert_equals_enumeration(closed, test, sign * np.array(scores), sign * half, alpha)


@pytest.mark.parametrize(
    ("test", "pvalue", "bounds"),
    [
        ("wmw", 1 / 66, [2, 2, 1, 0]),
        ("fisher", 1 / 132, [3, 3, 2, 1]),
        ("exact-simes", 1 / 99, [2, 2, 1, 0]),
        ("lehmann-3", 7 / 792, [2, 2, 1, 0]),
        (odd.Lehmann(7), 5 / 792, [3, 3, 2, 1]),
    ],
)
def test_the_example_of_ludbrook_and_dudley(test, pvalue, bounds):
    for alpha, expected in ((0.05, bounds), (0.1, [3, 3, 2, 1])):
        closed = odd.closed_testing(TEST, CALIBRATION, local_test=test, alpha=alpha)
        assert closed.pvalue() == pytest.approx(pvalue)
        assert closed.bound_curve([5, 4, 3, 2]).tolist() == expected
        assert closed.null_law == "exact"


@pytest.mark.parametrize(
    ("n", "sizes"),
    [(9, (0.0045, 0.0545)), (19, (0.0143, 0.0143)), (29, (0.1, 0.1)), (34, (0.0857, 0.0952))],
)
def test_exact_sizes_of_the_simes_tests(n, sizes):
    """For each smallest and middle count, bisect for the largest third count that is rejected."""

    def accepts(test, *counts):
        p = np.array(counts) / (n + 1)
        return closed_testing_of_pvalues(p, n, local_test=test).pvalue() > 0.1

    for test, size in zip(("simes", "exact-simes"), sizes, strict=True):
        rejected = sum(
            bisect_left(range(b, n + 2), True, key=partial(accepts, test, a, b))
            for a, b in combinations_with_replacement(range(1, n + 2), 2)
            if not accepts(test, a, b, b)
        )
        assert round(rejected / comb(n + 3, 3), 4) == size


def test_simes_equals_r_hommel(test_data):
    for case in json.loads((test_data / "hommel.json").read_text())["cases"]:
        p = np.array(case["counts"]) / (case["n_calibration"] + 1)
        for n, alpha, key in ((None, 0.05, "bound_05"), (case["n_calibration"], 0.2, "bound_20")):
            closed = closed_testing_of_pvalues(p, n, local_test="simes", alpha=alpha)
            assert (closed.discoveries == (np.array(case["adjusted"]["hommel"]) <= alpha)).all()
            for subset in case["subsets"]:
                assert closed.bound(subset["positions"]) == subset[key]
                assert closed.pvalue(subset["positions"]) == pytest.approx(subset["pvalue"])


@pytest.mark.parametrize("test", [*NAMES, EXPONENTIAL])
def test_ties_never_help(test):
    rng = np.random.default_rng(0)
    scores, calibration = rng.integers(1, 6, 12), rng.integers(0, 4, 40)
    tied = odd.closed_testing(scores, calibration, local_test=test)
    for _ in range(5):
        noise = rng.random(52) / 2
        broken = odd.closed_testing(scores + noise[:12], calibration + noise[12:], local_test=test)
        assert tied.pvalue() >= broken.pvalue()
        assert tied.bound() <= broken.bound()
    assert odd.closed_testing(np.ones(40), np.ones(40), local_test=test).pvalue() > 0.999


def test_random_ties_win_back_the_power_of_a_coarse_score():
    scores, calibration = np.ones(20), np.arange(100) < 30
    tied = odd.closed_testing(scores, calibration)
    assert odd.closed_testing(scores, calibration, ties="random").bound() > tied.bound()


@pytest.mark.parametrize("test", [*NAMES, EXPONENTIAL])
def test_one_item_keeps_its_pvalue(test):
    closed = odd.closed_testing([19], range(19), local_test=test)
    assert (closed.pvalue(), closed.bound()) == (0.05, 1)


def test_a_decreasing_density_reverses_the_scores():
    falling = odd.Shiraishi(lambda u: np.exp(3 * (1 - u)))
    low = odd.closed_testing(np.negative(TEST), np.negative(CALIBRATION), local_test=falling)
    high = odd.closed_testing(TEST, CALIBRATION, local_test=EXPONENTIAL)
    assert (low.pvalue(), low.order.tolist()) == (high.pvalue(), high.order.tolist())


def test_names_groups_and_the_verdict():
    closed = odd.closed_testing(TEST, CALIBRATION, names=[10, 11, 12, 13, 14], groups=list("abbbb"))
    assert closed.bound(["12", "13", "14"]) == 2
    assert (closed.bound(group="b"), closed.fdp_bound(group="b")) == (3, 0.25)
    assert (closed.bound([]), closed.pvalue([]), closed.fdp_bound([])) == (0, 1, 0)
    assert closed.bound_curve([5, 0, 2, 5]).tolist() == [3, 0, 1, 3]
    assert str(pickle.loads(pickle.dumps(closed))).startswith("At least 3 of 5 items are odd")
    assert str(odd.closed_testing([0], CALIBRATION)).startswith("No outlier is shown among 1 item")


def test_a_result_keeps_its_own_scores():
    scores = np.array(TEST)
    closed = odd.closed_testing(scores, CALIBRATION)
    scores[:] = 0
    assert closed.order.tolist() == [4, 3, 2, 1, 0]


def test_exact_simes_says_when_it_becomes_simes():
    scores = np.arange(2001.0)
    closed = odd.closed_testing(scores, scores[:100], local_test="exact-simes")
    assert closed.bound() == odd.closed_testing(scores, scores[:100], local_test="simes").bound()
    assert "too large" in closed.null_law


class Undeclared(Bonferroni):
    monotone = False


class Undefined(Bonferroni):
    def pvalue(self, pvalues, n_calibration):
        return np.nan


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"local_test": "fischer"}, "Did you mean 'fisher'"),
        ({"local_test": "lehmann-1"}, "whole number from 2 up"),
        ({"local_test": "lehmann-K"}, "as in 'lehmann-3'"),
        ({"local_test": min}, "subclass of LocalTest"),
        ({"local_test": Undeclared()}, "does not declare itself monotone"),
        ({"local_test": Undefined()}, "The p-value of Undefined must be a finite number"),
        ({"local_test": "adaptive-shiraishi", "calibration_scores": [1]}, "there is only one"),
        ({"alpha": 0}, "alpha must be"),
        ({"names": ["a"]}, "names has 1 label, for 5 test items"),
        ({"groups": "abcde"}, "groups must hold one label for each"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        odd.closed_testing(TEST, **{"calibration_scores": CALIBRATION, **arguments}).bound()


@pytest.mark.parametrize("sizes", [[6], [-1], [1.5]])
def test_bad_sizes(sizes):
    with pytest.raises(ValueError, match="sizes must be whole numbers from 0 to 5"):
        odd.closed_testing(TEST, CALIBRATION).bound_curve(sizes)


@pytest.mark.parametrize(
    ("density", "message"),
    [
        (lambda u: u * (1 - u), "must be monotone"),
        (lambda u: 1, "is constant"),
        (lambda u: u - 0.5, "not negative"),
        (lambda u: 1 if u > 0.5 else 0, "must take an array"),
        (3, "must be a function"),
    ],
)
def test_bad_densities(density, message):
    with pytest.raises(ValueError, match=message):
        odd.Shiraishi(density)


@pytest.mark.parametrize(
    ("n", "test", "message"),
    [
        (None, "fisher", "Use local_test='simes'"),
        (9, "adaptive-shiraishi", "needs the scores"),
        (9, odd.Shiraishi(lambda u: 1 - u), "needs the scores"),
        (10, "fisher", "not conformal p-values"),
    ],
)
def test_what_pvalues_alone_cannot_do(n, test, message):
    with pytest.raises(ValueError, match=message):
        closed_testing_of_pvalues([0.1, 0.2], n, local_test=test)
