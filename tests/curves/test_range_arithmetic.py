"""The arithmetic of the reference range, on arrays of pair counts."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import stats

from oddspot.curves.reference_range.comparison import among_themselves, compare
from oddspot.curves.reference_range.counts import SubjectCounts
from oddspot.curves.reference_range.relabelling import quick_bound, relabelled_pvalues
from oddspot.curves.reference_range.scores import _log
from oddspot.inference.closed_testing.closed import closed_testing_of_pvalues

DISCS = np.geomspace(1, 200, 12)


def cohort(rng, n, images=1, spread=0.3, sizes=(0.05, 3)):
    """Subjects whose log ratio drifts with the radius, in images that differ in size and count."""
    expected = DISCS * rng.uniform(*sizes, (n * images, 1))
    drift = np.repeat(rng.normal(0, spread, (n, 2)), images, axis=0)
    drift += rng.normal(0, spread, drift.shape)
    ratio = 2 * np.exp(drift[:, :1] + drift[:, 1:] * np.linspace(-1, 1, len(DISCS)))
    observed = rng.poisson(np.diff(expected, prepend=0) * ratio).cumsum(axis=1).astype(float)
    own = np.arange(n * images).reshape(n, images)
    points = 200 * np.sqrt(expected[own, 0]).sum(axis=1)
    return SubjectCounts.of(observed, expected, rng.uniform(1, 2, n * images), own, points)


def naive(counts, side):
    """The p-value and the rank p-value of the last subject, a formula a line."""
    o, e, n = counts.observed, counts.expected, len(counts.observed)
    ratio = stats.gmean((o + 1) / (e + 1))
    ratio *= stats.gmean((o + 1) / (e * ratio + 1))
    mu = e * ratio
    y, signal = np.log((o + 1) / (mu + 1)), (mu / (mu + 1)) ** 2
    of_images = np.maximum(counts.scatter.sum(0), 0) / np.maximum(counts.freedom.sum(0), 1e-300)
    images = of_images * counts.exposure * signal * counts.freedom.any()
    clustering = np.sort(np.log((o + 1) / (e + 1)), axis=0)[:-1].mean(axis=0)
    points = 8 * np.maximum(clustering, 0) / counts.points * signal
    noise, room = (m / (m + 1) ** 2 + images + points for m in (mu, np.maximum(mu, 1)))
    kept, scores = (o > 0).mean(axis=0) > 0.5, []
    for i in range(n):
        rest = np.arange(n) != i
        excess = np.maximum(y[rest].var(axis=0, ddof=1) - noise[rest].mean(0), 0)
        tau = excess / np.maximum(signal[rest].mean(0), 1 / (n - 1))
        z = (y[rest] - y[rest].mean(0)) / np.sqrt(tau + room[rest])
        c, usual = np.maximum((z**2).sum(0) / (n - 2), 1), tau + room[rest].mean(0)
        t = ((y[i] - y[rest].mean(0)) / np.sqrt(c * (tau + room[i] + usual / (n - 1))))[kept]
        scores.append(max(0, *(t * side if side else abs(t))))
    rank, top = np.mean(np.array(scores) >= scores[-1]), scores[-1]
    z = z[:, kept].T
    cosines = [a @ b / np.sqrt((a @ a) * (b @ b)) for a, b in pairwise(z)]
    known, counted = (
        (v[:-1].mean(0) / (c * usual))[kept].mean() for v in (noise, mu / (mu + 1) ** 2)
    )
    df = min((n - 2) * (1 + (known + counted) / 2), 6 * (1 + counted))
    tube = np.arccos(cosines).sum() / (2 * np.pi) * (1 + top**2 / df) ** (-(df - 1) / 2)
    tail = (stats.t.sf(top, df) + tube) * (1 if side else 2)
    return min(tail, rank) if rank == 1 / n else rank, rank


@pytest.mark.parametrize(("k", "images", "side"), [(3, 1, 0), (4, 3, 1), (5, 2, -1), (12, 4, 0)])
def test_the_kernel_agrees_with_the_naive_formulas(k, images, side):
    counts = cohort(np.random.default_rng(k), k + 30, images)
    counts.observed[-10:] *= np.geomspace(0.02, 50, 10)[:, None]
    found = np.array([[c.pvalue, c.rank_pvalue] for c in compare(counts, k, side)])
    wanted = [naive(counts.rows([*range(k), j]), side) for j in range(k, k + 30)]
    np.testing.assert_allclose(found, wanted, rtol=1e-6)
    assert (found[:, 0] < found[:, 1]).any()


@pytest.mark.parametrize("side", [0, 1, -1])
def test_the_rank_pvalue_is_exact_by_enumeration(side):
    """Whichever of the k + 1 is the tested one, each rank is taken once, bar ties at 0."""
    counts = cohort(np.random.default_rng(1), 7, 2)
    orders = [np.roll(np.arange(7), i) for i in range(7)]
    ranks = np.sort([7 * compare(counts.rows(order), 6, side)[0].rank_pvalue for order in orders])
    assert ((np.round(ranks) == np.arange(1, 8)) | (ranks == 7) & bool(side)).all()
    assert ranks[0] == 1


@pytest.mark.parametrize("k", [4, 10])
def test_extrapolated_pvalues_hold_their_level(k):
    rng, runs = np.random.default_rng(k), 300
    pool = cohort(rng, 600)
    draws = (pool.rows(rng.choice(600, k + 4, replace=False)) for _ in range(runs))
    shares = [np.mean([c.pvalue <= 0.05 for c in compare(counts, k, 0)]) for counts in draws]
    assert np.mean(shares) <= 0.05 + 2 * stats.sem(shares)


def test_the_variance_between_images_is_recovered():
    rng, areas = np.random.default_rng(0), np.tile([1.0, 2, 4], 2000)
    expected = np.outer(areas, [2000.0])
    observed = rng.poisson(expected * np.exp(rng.normal(0, 0.1 / np.sqrt(areas)))[:, None])
    images = np.arange(6000).reshape(-1, 3)
    counts = SubjectCounts.of(1.0 * observed, expected, areas, images, np.full(2000, 500))
    assert counts.scatter.sum() / counts.freedom.sum() == pytest.approx(0.01, rel=0.08)
    np.testing.assert_allclose(counts.exposure, 1 / 7)


def test_subjects_without_pairs_are_ordinary_and_do_not_narrow_the_range():
    counts = cohort(np.random.default_rng(2), 13, sizes=(2, 3))
    full = compare(counts.rows([*range(8), 12]), 8, 0)[0]
    counts.observed[8:12] = counts.expected[8:12] = 0
    assert compare(counts.rows(range(9)), 8, 0)[0].pvalue > 0.5
    assert compare(counts, 12, 0)[0].spread[-1] > 0.9 * full.spread[-1]
    nothing = compare(counts.rows([8, 9, 10, 11, 12]), 4, 0)[0]
    assert nothing.pvalue == 1
    assert not nothing.kept.any()


@pytest.mark.parametrize("level", [0.001, 0.02, 1 / 9, 0.3])
def test_a_subject_leaves_its_band_exactly_when_its_pvalue_is_small(level):
    counts = cohort(np.random.default_rng(3), 48, 2)
    counts.observed[-20:] *= np.geomspace(0.001, 1000, 20)[:, None]
    outcomes = set()
    for one, pairs in zip(compare(counts, 8, 0), counts.observed[8:], strict=True):
        lower, upper = one.band(one.critical(level))
        outside = ((pairs < lower) | (pairs > upper))[one.kept].any()
        outcomes.add((bool(outside), one.pvalue <= level))
    assert outcomes == {(True, True), (False, False)}


def test_the_check_finds_the_control_that_is_unlike_the_others():
    counts = cohort(np.random.default_rng(4), 9, spread=0.05)
    counts.observed[3] *= 30
    assert np.flatnonzero(among_themselves(counts, 0) < 0.05 / 9).tolist() == [3]


def test_relabelling_draws_the_rank_pvalues_of_real_splits():
    counts = cohort(np.random.default_rng(5), 5)
    whole, central = relabelled_pvalues(counts, 3, 0, 0.05)
    orders = [[*(set(range(5)) - {a, b}), a, b] for a in range(5) for b in range(5) if a != b]
    splits = {tuple(c.rank_pvalue for c in compare(counts.rows(o), 3, 0)) for o in orders}
    assert set(map(tuple, whole)) == splits
    assert central.shape == (999, 1)
    shuffled = relabelled_pvalues(counts.rows([3, 1, 4, 0, 2]), 3, 0, 0.05, n_jobs=2)
    np.testing.assert_array_equal(shuffled[0], whole)


def test_a_subject_ties_with_its_copy_among_the_controls_whatever_the_rounding():
    counts = cohort(np.random.default_rng(6), 12, 2)
    for j, one in enumerate(compare(counts.joined(counts), 12, 0)):
        others = np.delete(one.statistics, [j, 12])
        assert 13 * one.rank_pvalue == pytest.approx(2 + np.sum(others > one.statistics[j]))


def test_the_bound_of_a_power_study_is_recalibrated_too():
    pool, alpha, ours, conformal = cohort(np.random.default_rng(3), 8), 0.1, [], []
    for chosen in combinations(range(8), 3):
        counts = pool.rows([*chosen, *np.delete(np.arange(8), chosen)])
        pvalues = np.array([one.rank_pvalue for one in compare(counts, 3, 0)])
        ours.append(quick_bound(counts, 3, 0, pvalues, alpha) > 0)
        conformal.append(closed_testing_of_pvalues(pvalues, 3, alpha=alpha).bound() > 0)
    assert 0 < np.mean(ours) <= alpha < np.mean(conformal)


def test_the_vectorised_logarithm_is_exact_but_for_rounding():
    x = np.concatenate([np.geomspace(1e-200, 1e200, 2001), np.linspace(0.5, 2, 1501)])
    np.testing.assert_allclose([_log(one) for one in x], np.log(x), rtol=1e-15)
