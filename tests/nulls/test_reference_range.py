"""The reference range as a null of `envelope_test`."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import oddspot as odd
from oddspot.models import Poisson, Thomas

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

R = np.linspace(0.04, 0.2, 9)


def named(patterns, prefix, images=1):
    return odd.PatternSet(
        replace(p, name=f"{prefix}{i}", subject=f"{prefix.upper()}{i // images}")
        for i, p in enumerate(patterns)
    )


@pytest.fixture(scope="module")
def controls(square):
    return named(Poisson(150).simulate(square, 8, rng=0), "c")


@pytest.fixture(scope="module")
def tested(square):
    """Five clustered subjects, and two ordinary ones."""
    drawn = Thomas(20, 0.03, 8).simulate(square, 5, rng=1), Poisson(150).simulate(square, 2, rng=2)
    return named([*drawn[0], *drawn[1]], "t")


@pytest.fixture(scope="module")
def result(controls, tested):
    return odd.envelope_test(tested, odd.ReferenceRange(controls))


def kinds(result):
    return [getattr(line, "kind", None) for line in result.warnings]


def test_it_finds_the_odd_subjects_and_tells_ranks_from_extrapolation(result):
    assert result.rejected.tolist() == [True] * 5 + [False] * 2
    assert (result.procedure, result.n_null, result.guarantee.evidence) == ("bh", 8, "empirical")
    np.testing.assert_allclose(result.rank_pvalues[:5], 1 / 9)
    np.testing.assert_array_equal(result.extrapolated, result.pvalues < 1 / 9)
    np.testing.assert_allclose(result.envelopes[0].r, np.geomspace(0.25 / 16, 0.25, 25))
    assert [one.outside.any() for one in result.envelopes] == result.rejected.tolist()
    assert result.reference_check.passed
    assert pickle.loads(pickle.dumps(result)).verdict == result.verdict


def test_the_verdict_leads_with_the_bound_and_the_limits_come_before_it(result):
    first, second = result.verdict.splitlines()[:2]
    assert 1 <= result.bound() == result.reference_bound() <= 5
    assert f"at least {result.bound()} of the 7" in first
    assert "extrapolates" in second
    assert "beyond every control" not in result.verdict
    assert repr(result).startswith("With 8 controls, ranking gives no p-value under 1/9.")


def test_bounds_ignore_the_extrapolation(result):
    further = replace(result, pvalues=result.pvalues / 1e6, _closures={})
    assert further.pvalue() == result.pvalue()


@pytest.mark.parametrize("summary", ["K", "L", "centered-L"])
@pytest.mark.parametrize("correction", ["translate", "isotropic", "border"])
def test_the_curve_is_the_subjects_own_summary(controls, tested, summary, correction):
    options = {"r": np.linspace(0, 0.2, 11), "correction": correction}
    pooled = named(tested[:6], "t", images=2)
    found = odd.envelope_test(pooled, odd.ReferenceRange(controls), summary=summary, **options)
    wanted = odd.summarize(pooled, summary, **options).values
    slack = 1e-4 if correction == "border" else 1e-9  # whose images weigh by n, or by n - 1
    np.testing.assert_allclose([one.curve for one in found.envelopes], wanted, atol=slack)


def test_a_one_sided_test_sees_its_own_side_only(controls, tested, result):
    null = odd.ReferenceRange(controls)
    greater, less = (odd.envelope_test(tested, null, alternative=a) for a in ("greater", "less"))
    np.testing.assert_allclose(greater.pvalues[:5], result.pvalues[:5] / 2)
    assert not less.rejected.any()
    assert np.isinf(greater.envelopes[0].lower).all()


def tissue(rng, square, name, *, width=1.0, attract=False):
    """Cells of types a and b in the left part of the window."""
    a, b = rng.random((2, 150, 2))
    b = (a + rng.normal(0, 0.004, a.shape)) % 1 if attract else b
    xy = np.vstack([a, b]) * [width, 1]
    return odd.PointPattern(xy, square, name=name, marks=["a"] * 150 + ["b"] * 150)


def test_two_types_under_both_baselines(square):
    rng = np.random.default_rng(0)
    null = odd.ReferenceRange([tissue(rng, square, f"c{i}") for i in range(12)])
    tested = [tissue(rng, square, "holed", width=0.4), tissue(rng, square, "close", attract=True)]
    uniform = odd.envelope_test(tested, null, types=("a", "b"))
    labels = odd.envelope_test(tested, null, types=("a", "b"), baseline="labels")
    assert uniform.rejected.tolist() == [True, True]
    assert labels.extrapolated.tolist() == [False, True]
    assert odd.envelope_test(tested, null, types="a").rejected.tolist() == [True, False]


@pytest.mark.parametrize(
    ("side", "intensity", "images", "said"),
    [(1, 150, 3, "number of images"), (0.5, 300, 1, "area"), (1, 1500, 1, "number of points")],
)
def test_unequal_sampling_leads_the_verdict(controls, side, intensity, images, said):
    window = odd.Window.rectangle(x=(0, side), y=(0, side))
    tested = named(Poisson(intensity).simulate(window, 4 * images, rng=5), "t", images)
    found = odd.envelope_test(tested, odd.ReferenceRange(controls))
    assert kinds(found)[0] == "unequal_sampling"
    assert said in found.verdict.splitlines()[0]
    assert "proved" not in found.guarantee


def test_like_sampling_gets_no_warning(result):
    assert not result.warnings


def test_the_check_names_a_control_that_is_unlike_the_others(controls, tested):
    found = odd.envelope_test(tested[5:], odd.ReferenceRange(controls + tested[:1]))
    assert found.reference_check.rejected.tolist() == [False] * 8 + [True]
    assert kinds(found) == ["odd_control"]
    three = odd.envelope_test(tested, odd.ReferenceRange(controls[:3]), alpha=1e-4)
    assert three.reference_check.passed is None
    assert "descriptive_bands" in [note.kind for note in three.notes]


def test_an_empty_subject_is_not_odd(controls, square):
    empty = odd.PointPattern(np.empty((0, 2)), square, name="none")
    found = odd.envelope_test(empty, odd.ReferenceRange(controls))
    assert found.pvalues[0] > 0.5
    assert "too_few_pairs" in kinds(found)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"n_null": 99}, "honour n_null"),
        ({"match_counts": True}, "honour match_counts"),
        ({"against": Poisson(10)}, "honour against:"),
        ({"measure": "area"}, "honour measure"),
        ({"ranking": "joint"}, "honour ranking"),
        ({"summary": "J"}, "honour summary=J"),
        ({"procedure": "exact-stepdown"}, "honour procedure"),
        ({"summary": ["K", "L"], "r": {"K": [0.1]}}, "different r"),
        ({"baseline": "labels"}, "two types or more"),
        ({"baseline": "label"}, "Did you mean 'labels'"),
    ],
)
def test_what_it_cannot_honour_is_refused(controls, tested, options, said):
    with pytest.raises(ValueError, match=said):
        odd.envelope_test(tested, odd.ReferenceRange(controls), **options)


def test_other_refusals(controls, tested):
    with pytest.raises(ValueError, match="3 controls or more, and there are 2"):
        odd.ReferenceRange(named(controls, "c", images=4))
    with pytest.raises(ValueError, match="both tested and controls"):
        odd.envelope_test(controls[:1], odd.ReferenceRange(controls))
    with pytest.raises(ValueError, match="needs a reference range"):
        odd.envelope_test(tested, Poisson(150), baseline="labels")
    with pytest.raises(ValueError, match="use envelope_test"):
        odd.acode(tested, odd.ReferenceRange(controls))


@pytest.mark.parametrize("summary", ["centered-L", "K", "G"])
def test_a_clustered_pattern_is_never_called_regular(square, summary):
    mild = Thomas(60, 0.03, 3).simulate(square, 3, rng=0)
    found = odd.envelope_test(mild, Thomas(6, 0.02, 30), summary=summary, n_null=99, rng=0)
    ways = {run[-1] for envelope in found.envelopes for run in envelope.departures}
    assert "less clustered" in ways
    assert "regular" not in ways


def test_a_bound_of_nothing_does_not_contradict_those_singled_out(square):
    null = odd.ReferenceRange(odd.models.Poisson(200).simulate(square, 5, rng=0))
    tested = [odd.models.Thomas(25, 0.02, 8), odd.models.Poisson(200)]
    drawn = [odd.PointPattern(model.simulate(square, rng=1)[0].xy, square) for model in tested]
    found = odd.envelope_test(odd.PatternSet(drawn), null)
    assert found.rejected[0] and not found.bound()
    assert "by rank alone" in found.verdict.splitlines()[0]


def test_the_bound_holds_its_level_over_all_choices_of_controls(square):
    """Rank p-values that share their controls are not quite conformal, so it is recalibrated."""
    pool, alpha = Thomas(20, 0.04, 5).simulate(square, 8, rng=2), 0.1
    options = {"r": [0.03, 0.06, 0.12], "alpha": alpha, "check": False, "n_jobs": 1}
    ours, conformal = [], []
    for chosen in map(list, combinations(range(8), 3)):
        null = odd.ReferenceRange(pool[chosen])
        found = odd.envelope_test(pool[np.delete(np.arange(8), chosen)], null, **options)
        scores = 3.5 - 4 * found.rank_pvalues  # these have the same ranks among 0, 1 and 2
        conformal.append(odd.closed_testing(scores, range(3), alpha=alpha).bound() > 0)
        ours.append(found.bound() > 0)
        assert ours[-1] == (found.pvalue() <= alpha)
    assert 0 < np.mean(ours) <= alpha < np.mean(conformal)


def subsampled(tested, controls):
    """The tested subjects' curves, once the warning has given way to a proof."""
    options = {"r": R, "summary": "K", "rng": 0}
    plain, even = (
        odd.envelope_test(tested, odd.ReferenceRange(controls), subsample=asked, **options)
        for asked in (False, True)
    )
    assert "unequal_sampling" in kinds(plain) and "proved" not in plain.guarantee
    assert not even.warnings and "proved" in even.guarantee
    assert not np.array_equal(plain.pvalues, even.pvalues)
    return np.array([one.curve for one in even.envelopes])


def test_subsampling_keeps_as_many_images_as_the_controls_have(controls, square):
    images = Poisson(150).simulate(square, 18, rng=5)
    each = odd.summarize(images, "K", r=R).values.reshape(6, 3, -1)
    curves = subsampled(named(images, "t", images=3), controls)
    assert np.isclose(each, curves[:, None]).all(axis=2).sum(axis=1).tolist() == [1] * 6


def test_subsampling_keeps_the_middle_of_a_larger_window(controls):
    large = odd.Window.rectangle(x=(-0.5, 1.5), y=(-0.5, 1.5))
    tested, square = named(Poisson(150).simulate(large, 6, rng=5), "t"), controls[0].window
    middles = [odd.PointPattern(p.xy[square.contains(p.xy)], square) for p in tested]
    wanted = odd.summarize(middles, "K", r=R).values
    np.testing.assert_allclose(subsampled(tested, controls), wanted, rtol=1e-3)


def test_subsampling_thins_the_richer_side_and_leaves_the_other(controls, square):
    rich = named(Poisson(1500).simulate(square, 8, rng=5), "t")
    own = odd.summarize(controls, "K", r=R).values
    np.testing.assert_allclose(subsampled(controls, rich), own)
    noise = subsampled(rich, controls).std(axis=0) / own.std(axis=0)
    assert 1 / 3 < np.median(noise) < 3  # with ten times the points, it is a tenth


def test_the_verdict_has_its_bounds_without_the_check_too(square, controls):
    odd_ones = named(Thomas(15, 0.03, 10).simulate(square, 4, rng=3), "t")
    tested = [replace(p, group="ab"[i % 2]) for i, p in enumerate(odd_ones)]
    with_check, without = (
        " ".join(str(odd.envelope_test(tested, odd.ReferenceRange(controls), check=check)).split())
        for check in (True, False)
    )
    for claim in "Against the 8 controls, with 95% confidence, at least", "controls, by group":
        assert claim in with_check
        assert claim in without
