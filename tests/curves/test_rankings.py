import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import rankdata

import oddspot as odd
from oddspot.curves.measures import find_ordering
from oddspot.curves.rankings.base import NullCurves
from oddspot.curves.rankings.joint import Joint
from oddspot.curves.rankings.parallel import Parallel
from oddspot.curves.rankings.split import split_scores
from oddspot.inference.procedures import PROCEDURES

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

measures = st.sampled_from(["rank", "erl", "cont", "area"])
alternatives = st.sampled_from(["two-sided", "less", "greater"])


@st.composite
def samples(draw, ties=None):
    """Test and null curves; some test curves are shifted, and values may tie."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, n, n_radii = draw(st.integers(1, 6)), draw(st.integers(6, 90)), draw(st.integers(1, 12))
    curves = rng.normal(size=(m + n, n_radii)).cumsum(axis=1)
    curves[:m] += rng.choice([0, 2, -5], (m, 1))
    if draw(st.booleans()) if ties is None else ties:
        curves = np.round(curves)
    return curves[:m], curves[m:]


def naive_continuous(column):
    y, size = np.sort(column), len(column)
    ranks = rankdata(column)
    out = ranks - 0.5
    for i in np.flatnonzero((column[:, None] == column).sum(axis=1) == 1):
        j = int(ranks[i])
        with np.errstate(divide="ignore"):
            if j == 1:
                out[i] = np.exp(-(y[1] - y[0]) / (y[-1] - y[1]))
            elif j == size:
                out[i] = size - np.exp(-(y[-1] - y[-2]) / (y[-2] - y[0]))
            else:
                out[i] = j - 1 + (y[j - 1] - y[j - 2]) / (y[j] - y[j - 2])
    return out


def naive_keys(curves, measure, alternative):
    """For each curve, something that sorts it among the others."""
    size, ordinary = len(curves), measure in ("rank", "erl")
    up = np.apply_along_axis(rankdata if ordinary else naive_continuous, 0, curves)
    down = size + ordinary - up
    ranks = {"two-sided": np.minimum(up, down), "less": up, "greater": down}[alternative]
    if measure == "erl":
        return [tuple(sorted(row)) for row in ranks]
    if measure == "area":
        whole = np.ceil(ranks.min(axis=1))
        return list((whole - np.maximum(whole[:, None] - ranks, 0).mean(axis=1)) / size)
    return list(ranks.min(axis=1) / (1 if ordinary else size))


@given(samples(), measures, alternatives)
def test_measures_equal_naive(sample, measure, alternative):
    curves = np.vstack(sample)
    keys = naive_keys(curves, measure, alternative)
    if measure == "erl":
        keys = [
            (sum(k < own for k in keys) + (keys.count(own) + 1) / 2) / len(keys) for own in keys
        ]
    np.testing.assert_allclose(odd.rank_measure(curves, measure, alternative=alternative), keys)


def test_values_that_differ_in_their_last_bits_are_told_apart():
    steps = np.random.default_rng(0).permutation(300)[:, None]
    for curves in 1 + steps * 2.0**-52, -1 + steps * 2.0**-52, (steps - 150) * 5e-324:
        ranks = odd.rank_measure(curves, "rank", alternative="less")
        np.testing.assert_array_equal(ranks, steps[:, 0] + 1)
    assert odd.rank_measure([[0.0], [-0.0], [1.0]], "rank", alternative="less").tolist() == [
        1.5,
        1.5,
        3,
    ]


@settings(max_examples=300)
@given(samples(), measures, alternatives, st.integers(0, 2**32))
def test_the_screen_equals_full_rankings(sample, measure, alternative, seed):
    test, null = sample
    ordering = find_ordering(measure, alternative)
    cutoffs = np.random.default_rng(seed).integers(0, len(null) + 1, len(test))
    screened = Parallel(ordering).rank(test, NullCurves(null))
    for j, band in enumerate(screened.bands(cutoffs)):
        pool = np.vstack([null, test[j]])
        values = ordering.of_pool(pool)
        counts = (values <= values[:, None]).sum(axis=1)
        assert screened.counts[j] == counts[-1]
        kept = pool[counts > cutoffs[j]]
        np.testing.assert_array_equal(band, [kept.min(axis=0), kept.max(axis=0)])
        alone = Joint(ordering).rank(test[j : j + 1], NullCurves(null))
        np.testing.assert_array_equal(alone.bands(cutoffs[j : j + 1])[0], band)


@given(samples(), measures, alternatives)
def test_split_scores_equal_naive(sample, measure, alternative):
    curves, training = sample
    scores = split_scores(curves, training, find_ordering(measure, alternative))
    keys = [naive_keys(np.vstack([training, curve]), measure, alternative)[-1] for curve in curves]
    if measure == "erl":
        assert [[a < b for b in keys] for a in keys] == (scores[:, None] > scores).tolist()
    else:
        np.testing.assert_allclose(-scores, keys)


@settings(max_examples=400)
@given(
    st.booleans().flatmap(lambda ties: st.tuples(st.just(ties), samples(ties))),
    measures,
    alternatives,
    st.sampled_from(["parallel", "joint", "split", "naive"]),
    st.sampled_from(list(PROCEDURES)),
    st.sampled_from([0.05, 0.2, 0.5]),
)
def test_a_curve_leaves_its_band_exactly_when_rejected(
    data, measure, alternative, ranking, procedure, alpha
):
    ties, (test, null) = data
    if (ranking, procedure) == ("naive", "exact-stepdown"):
        procedure = "holm"
    result = odd.curve_test(
        test,
        null,
        measure=measure,
        alternative=alternative,
        ranking=ranking,
        procedure=procedure,
        alpha=alpha,
    )
    for envelope, rejected, p in zip(
        result.envelopes, result.rejected, result.pvalues, strict=True
    ):
        assert (
            rejected == (p <= envelope.level) == envelope.marked.any() == bool(envelope.departures)
        )
        if not rejected:
            assert not envelope.outside.any()
        elif ranking != "split" and not ties:
            assert envelope.outside.any()
        elif ranking != "split":
            assert ((envelope.curve <= envelope.lower) | (envelope.curve >= envelope.upper)).any()


@pytest.mark.parametrize("ranking", ["parallel", "joint", "split", "naive"])
def test_null_pvalues_are_uniform_and_error_rates_hold(ranking):
    rng, runs, alpha = np.random.default_rng(1), 500, 0.2
    first, fdp, any_false, overcount = [], [], [], []
    for _ in range(runs):
        curves = rng.normal(size=(5 + 99, 8)).cumsum(axis=1)
        curves[3:5] += 5
        result = odd.curve_test(
            curves[:5], curves[5:], ranking=ranking, measure="cont", alpha=alpha, rng=rng
        )
        first.append(result.pvalues[0])
        fdp.append(result.rejected[:3].sum() / max(result.rejected.sum(), 1))
        any_false.append(
            odd.multiple_test(result.pvalues, "hochberg", alpha=alpha).rejected[:3].any()
        )
        overcount.append(result.bound([0, 1, 2]) > 0)
    for level in 0.1, 0.3, 0.5:
        expected = np.floor(level * (result.n_null + 1) + 1e-9) / (result.n_null + 1)
        assert abs(np.mean(np.array(first) <= level) - expected) < 4 * np.sqrt(
            level * (1 - level) / runs
        )
    for errors in fdp, any_false, overcount:
        assert np.mean(errors) < alpha + 3 * np.std(errors) / np.sqrt(runs)


@pytest.fixture(scope="module")
def walks():
    curves = np.random.default_rng(0).normal(size=(1006, 40)).cumsum(axis=1)
    curves[:3] += 8
    return curves[:6], curves[6:]


@pytest.mark.parametrize("ranking", ["parallel", "joint", "split", "naive"])
def test_a_measure_of_ones_own(walks, ranking):
    test, null = walks[0], walks[1][:120]
    ours = odd.curve_test(test, null, measure="cont", ranking=ranking)
    theirs = odd.curve_test(
        test, null, measure=lambda v: odd.rank_measure(v, "cont"), ranking=ranking
    )
    np.testing.assert_array_equal(ours.pvalues, theirs.pvalues)
    np.testing.assert_array_equal(ours.envelopes[0].upper, theirs.envelopes[0].upper)


def test_bounds_by_name_and_group(walks):
    result = odd.curve_test(*walks, names=list("abcdef"), groups=list("xxxyyy"))
    assert result.bound(group="x") == result.bound(["a", "b", "c"]) == result.bound([0, 1, 2]) >= 2
    assert result.bound(group="y") == 0 and result.pvalue() < 0.01
    assert "at least 0 of 3 in y" in result.verdict and "empirical" in result.guarantee
    assert result.to_frame()["name"].tolist() == list("abcdef")
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_guarantees_and_default_local_tests(walks):
    joint, naive = (odd.curve_test(*walks, ranking=name) for name in ("joint", "naive"))
    assert "is proved" in joint.guarantee and "is proved" in naive.guarantee
    assert (joint.closed_testing().local_test, naive.closed_testing().local_test) == (
        "fisher",
        "simes",
    )
    assert (
        "empirical" in odd.curve_test(*walks, ranking="joint", procedure="storey-sidak").guarantee
    )
    assert "is proved" in odd.curve_test(walks[0][0], walks[1]).guarantee


def test_the_concatenated_test(walks):
    test, null = walks
    joined = null[:996].reshape(6, 166, -1).transpose(1, 0, 2).reshape(166, -1)
    expected = odd.curve_test(test.ravel(), joined).pvalues[0]
    assert odd.curve_test(test, null).concatenated_pvalue() == pytest.approx(expected)


def test_too_few_null_curves_warn(walks):
    with pytest.warns(odd.OddspotWarning, match="no single rejection is possible.*takes 119"):
        odd.curve_test(walks[0], walks[1][:50], procedure="holm")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"test_values": [[np.nan] * 40]}, "curve 0 at position 0"),
        ({"test_values": np.ma.masked_equal([[0.0] * 40], 0)}, "missing"),
        ({"test_values": [[1, 2]]}, "2 columns"),
        ({"null_values": []}, "a curve a row"),
        ({"alpha": 5}, "alpha"),
        ({"measure": "ERLL"}, "Did you mean 'erl'"),
        ({"names": ["a"]}, "one entry for each"),
        ({"ranking": "naive", "procedure": "exact-stepdown"}, "share one null sample"),
    ],
)
def test_bad_input(walks, change, message):
    with pytest.raises(ValueError, match=message):
        odd.curve_test(**{"test_values": walks[0], "null_values": walks[1], **change})
