from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from oddspot.analyses.compare.contrasts import follow_up, make_contrasts
from oddspot.analyses.compare.labellings import Labellings
from oddspot.analyses.compare.permutation import permutation_test
from oddspot.analyses.compare.welch import welch_curves


def labellings(labels, strata=None, n=9999, key=0):
    labels = np.array(labels)
    return Labellings(labels, 0 * labels if strata is None else np.array(strata), n, key)


def naive_welch(values, labels):
    groups = [values[labels == g] for g in range(max(labels) + 1)]
    k, n = len(groups), np.array([len(own) for own in groups])[:, None, None]
    means = np.array([own.mean(axis=0) for own in groups])
    w = n / np.array([own.var(axis=0, ddof=1) for own in groups])
    centre = (w * means).sum(axis=0) / w.sum(axis=0)
    slack = ((1 - w / w.sum(axis=0)) ** 2 / (n - 1)).sum(axis=0)
    between = (w * (means - centre) ** 2).sum(axis=0) / (k - 1)
    return np.sqrt(between / (1 + 2 * (k - 2) / (k * k - 1) * slack))


def every_labelling(labels, strata):
    labels, strata = np.array(labels), np.array(strata)
    rows = np.array(sorted(set(permutations(labels.tolist()))))
    tally = sorted(zip(strata, labels, strict=True))
    return np.array([row for row in rows if sorted(zip(strata, row, strict=True)) == tally])


def test_the_statistic_is_welchs():
    values, labels = np.random.default_rng(0).normal(size=(23, 7, 40)), np.arange(23) % 5
    assert welch_curves(values, labels) == pytest.approx(naive_welch(values, labels))
    t = stats.ttest_ind(values[labels > 0], values[labels == 0], equal_var=False).statistic
    assert welch_curves(values, np.sign(labels)) == pytest.approx(np.abs(t))


def test_no_variance_is_made_or_lost_by_cancellation():
    values, labels = np.random.default_rng(1).normal(size=(14, 1, 3)), np.arange(14) % 2
    expected = naive_welch(values, labels)[0, 0]
    values[:, 0, 0] = 1e3 + 1e-5 * values[:, 0, 0]
    values[labels == 0, 0, 1] = 12.3
    values[labels == 1, 0, 2] = 0.7 + 1e-15 * values[labels == 1, 0, 2]
    assert welch_curves(values, labels)[0].tolist() == [pytest.approx(expected, rel=1e-5), 0, 0]


@pytest.mark.parametrize(
    ("labels", "strata"),
    [
        ([0, 1, 0, 1, 0, 1, 1, 0], [0] * 8),
        ([0, 1, 0, 1, 1, 1, 0], [0] * 7),
        ([0, 1, 1, 0, 0, 1, 1, 1], [2, 0, 2, 1, 0, 1, 0, 3]),
        ([0, 1, 2, 2, 1, 0, 2], [0] * 7),
        ([0, 1, 2, 2, 1, 0], [0, 0, 0, 1, 1, 1]),
    ],
)
def test_small_cases_equal_full_enumeration(labels, strata):
    rng, rows = np.random.default_rng(2), every_labelling(labels, strata)
    values = rng.normal(size=(len(labels), 6, 30))
    values[:, :3] += np.multiply.outer(labels, [1e3, 10, 4])[..., None]
    null = np.array([naive_welch(values, row).max(axis=1) for row in rows])
    observed = naive_welch(values, np.array(labels)).max(axis=1)
    reach, design = observed * (1 - 1e-9), labellings(labels, strata)
    test = permutation_test(values, design)
    assert test.own.pvalues == pytest.approx((null >= reach).mean(axis=0))
    if len(labels) % 2 == 0 or max(labels) == 1:  # else another labelling separates as well
        assert test.own.pvalues.min() == pytest.approx(design.smallest_pvalue)
    assert test.global_pvalue == pytest.approx((null.max(axis=1) >= reach.max()).mean())
    steps = np.array(
        [(null[:, observed <= t].max(axis=1) >= t * (1 - 1e-9)).mean() for t in observed]
    )
    stepped_down = [steps[observed >= t].max() for t in observed]
    assert test.decide("westfall-young", 0.05).adjusted == pytest.approx(stepped_down)
    exact = np.sort(null, axis=0)[-1 - int(0.3 * len(rows))]
    assert test.own.critical(0.3)[2:] == pytest.approx(exact[2:] * 1.003, rel=0.003)


def test_ties_count_against_rejection():
    """Two subjects on either side have equal values, which are summed in other orders."""
    values = np.random.default_rng(3).normal(size=(8, 200, 1))
    values[4:] += 1e3
    values[7] = values[0]
    pvalues = permutation_test(values, labellings([0] * 4 + [1] * 4)).own.pvalues
    assert np.rint(pvalues * 70) % 2 == pytest.approx(0)
    assert pvalues.min() >= 4 / 70


def test_sampled_labellings_are_uniform_within_strata():
    labels, strata = [0, 1, 1, 0, 2, 1, 0], [1, 0, 1, 0, 0, 1, 1]
    rows = labellings(labels, strata, n=10)[range(3600)]
    seen, counts = np.unique(rows, axis=0, return_counts=True)
    assert rows[0].tolist() == labels
    assert np.array_equal(seen, every_labelling(labels, strata))
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("n_groups", [3, 4])
def test_groups_that_are_alike_are_seldom_named(n_groups):
    """The last group differs, so the overall test protects nothing. Rows are replications."""
    labels, n = np.repeat(np.arange(n_groups), 7), 600
    values = np.random.default_rng(4).normal(size=(len(labels), n, 2))
    values[labels == n_groups - 1] += 6
    design = labellings(labels, n=499)
    test = permutation_test(values, design)
    decision = test.decide("bh", 0.05)
    contrasts = make_contrasts(values, design, test, 0.05, 1)
    differs = follow_up(contrasts, test.own.pvalues, decision, 0.05)
    alike = np.array([contrast.second < n_groups - 1 for contrast in contrasts])
    assert differs[~alike].mean() > 0.99
    assert 0.015 < differs[alike].any(axis=0).mean() < 0.05 + 3.5 * np.sqrt(0.05 * 0.95 / n)


@pytest.mark.parametrize(("sizes", "effect"), [([9, 12], 0.5), ([10, 10], 10), ([5, 5], 10)])
def test_intervals_hold_at_every_radius_at_once(sizes, effect):
    labels, n = np.repeat([0, 1], sizes), 800
    values = np.random.default_rng(5).normal(size=(len(labels), n, 10))
    values += effect * labels[:, None, None]
    design = labellings(labels, n=999)
    (contrast,) = make_contrasts(values, design, permutation_test(values, design), 0.05, 1)
    missed = np.abs(contrast.difference - effect) > contrast.critical[:, None] * contrast.error
    assert missed.any(axis=1).mean() == pytest.approx(0.05, abs=3.5 * np.sqrt(0.05 * 0.95 / n))
