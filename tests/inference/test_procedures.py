import json
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

import oddspot as odd
from oddspot.inference.procedures import PROCEDURES, smallest_calibration_size


@st.composite
def lattice_problems(draw):
    """Small counts on lattices that the thresholds hit."""
    n = draw(st.sampled_from([4, 9, 19, 20, 59, 99, 119]))
    count = st.integers(1, min(6, n + 1)) | st.integers(1, n + 1)
    alpha = draw(st.sampled_from([Fraction(1, 20), Fraction(1, 10), Fraction(3, 10)]))
    return draw(st.lists(count, min_size=2, max_size=6)), n, alpha


def rational_rejections(name, counts, n, alpha):
    """The number of rejections, from each procedure's definition, without rounding."""
    counts, m = sorted(counts), len(counts)
    p = [Fraction(count, n + 1) for count in counts]
    cap = Fraction((n + 1) // 2, n + 1)
    inliers = (1 + sum(x > cap for x in p)) / (1 - cap)

    def simes(items):
        return any(p[i] * len(items) <= (j + 1) * alpha for j, i in enumerate(items))

    passes = {
        "bh": lambda i: p[i] <= (i + 1) * alpha / m,
        "storey-bh": lambda i: p[i] <= min(cap, (i + 1) * alpha / inliers),
        "hochberg": lambda i: p[i] <= alpha / (m - i),
        "holm": lambda i: p[i] <= alpha / (m - i),
        "bonferroni": lambda i: p[i] <= alpha / m,
        "sidak": lambda i: (1 - p[i]) ** m >= 1 - alpha,
        "storey-sidak": lambda i: (
            (1 - p[i]) ** inliers.numerator >= (1 - alpha) ** inliers.denominator
        ),
        "exact-stepdown": lambda i: (
            1 - Fraction(comb(n - counts[i] + m - i, m - i), comb(n + m - i, m - i)) <= alpha
        ),
        "hommel": lambda i: all(
            simes(s) for k in range(1, m + 1) for s in combinations(range(m), k) if i in s
        ),
    }[name]
    passed = [passes(i) for i in range(m)]
    if name in ("holm", "exact-stepdown"):
        return [*passed, False].index(False)
    return max((i + 1 for i in range(m) if passed[i]), default=0)


@settings(max_examples=150)
@given(lattice_problems())
def test_decisions_equal_rational_arithmetic_and_agree_with_adjusted_and_levels(problem):
    counts, n, alpha = problem
    p = np.array(counts) / (n + 1)
    found = {}
    for name in PROCEDURES:
        result = odd.multiple_test(p, name, alpha=float(alpha), n_calibration=n)
        found[name] = result.rejected.sum()
        assert found[name] == rational_rejections(name, counts, n, alpha), name
        assert (result.rejected == (result.adjusted <= float(alpha))).all()
        assert (result.rejected == (p <= result.levels)).all()
        assert ((result.levels >= 0) & (result.levels < 1)).all()
        elsewhere = odd.multiple_test(p, name, alpha=0.5, n_calibration=n)
        assert (result.rejected == (elsewhere.adjusted <= float(alpha))).all()
    assert found["exact-stepdown"] >= max(found["holm"], found["sidak"])


def test_storeys_lambda_moves_down_to_the_lattice_and_nothing_above_it_is_rejected():
    """With four nulls λ is 2/5, so two inliers are counted as 2 / (3/5)."""
    result = odd.multiple_test([0.2] * 9 + [0.6], alpha=0.3, n_calibration=4)
    assert result.adjusted == pytest.approx([0.2 * (2 / 0.6) / 9] * 9 + [1])


def test_adjusted_pvalues_equal_r(test_data):
    for case in json.loads((test_data / "hommel.json").read_text())["cases"]:
        p = np.array(case["counts"]) / (case["n_calibration"] + 1)
        for name, expected in case["adjusted"].items():
            assert odd.multiple_test(p, name).adjusted == pytest.approx(expected, rel=1e-11)


def test_levels_are_the_thresholds_unless_those_contradict_the_decision():
    step_up = odd.multiple_test([0.024, 0.02, 0.9, 0.5], "bh")
    assert step_up.levels == pytest.approx([0.025, 0.025, 0.05, 0.0375])
    step_down = odd.multiple_test([0.001, 0.03, 0.04], "holm")
    assert step_down.levels == pytest.approx([0.05 / 3, 0.025, 0.025])


@pytest.mark.parametrize("name", PROCEDURES)
def test_one_item_is_rejected_when_p_is_at_most_alpha(name):
    result = odd.multiple_test([0.05], name, n_calibration=19)
    assert (result.rejected[0], result.adjusted[0], result.levels[0]) == (True, 0.05, 0.05)
    assert not odd.multiple_test([0.06], name, n_calibration=99).rejected[0]


@pytest.mark.parametrize("name", [name for name, entry in PROCEDURES.items() if entry.proved])
@pytest.mark.parametrize("outliers", [0, 2])
def test_error_rate_holds_by_enumeration(name, outliers):
    n, alpha, errors = 12, 0.3, []
    for counts in combinations_with_replacement(range(1, n + 2), 3):
        p = np.array([*counts, *[1] * outliers]) / (n + 1)
        result = odd.multiple_test(p, name, alpha=alpha, n_calibration=n)
        false = result.rejected[:3].sum()
        errors.append(
            false / result.rejected.sum() if false and result.controls == "FDR" else false > 0
        )
    assert np.mean(errors) <= alpha


@pytest.mark.parametrize("name", PROCEDURES)
@pytest.mark.parametrize("m", [1, 4])
def test_smallest_calibration_size_is_the_first_that_can_reject(name, m):
    least = smallest_calibration_size(name, m, 0.1)
    can = [
        odd.multiple_test([1 / (n + 1)] * m, name, alpha=0.1, n_calibration=n).rejected.any()
        for n in range(1, least + 1)
    ]
    assert can == [False] * (least - 1) + [True]


def test_a_users_procedure():
    p = np.array([0.001, 0.02, 0.024, 0.3, 1.0])
    result = odd.multiple_test(p, false_discovery_control)
    assert result.adjusted == pytest.approx(odd.multiple_test(p, "bh").adjusted)
    assert (result.rejected == (p <= result.levels)).all()
    assert str(result) == (
        "3 of 5 items rejected by false_discovery_control at level 0.05 (not proved)."
    )
    assert smallest_calibration_size(false_discovery_control, 5, 0.05) == 19


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pvalues": [0.1, 1.2]}, "between 0 and 1"),
        ({"procedure": "hochburg"}, "Did you mean 'hochberg'"),
        ({"alpha": 5}, "alpha must be"),
        ({"storey_lambda": 1}, "storey_lambda must be"),
        ({"procedure": "exact-stepdown"}, "share one calibration sample"),
        ({"procedure": "exact-stepdown", "n_calibration": 10}, "not conformal p-values"),
        ({"procedure": lambda p: p < 0.05}, "must return 2 adjusted p-values"),
        ({"procedure": lambda p: p[:1]}, "must return 2 adjusted p-values"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        odd.multiple_test(**{"pvalues": [0.1, 0.2], **arguments})
