import json
import warnings
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import oddspot as odd
from oddspot.curves.direction_weights import learn_weights
from oddspot.curves.directions import Directions
from oddspot.curves.envelope import CurveAxis, Part
from oddspot.curves.rankings import empirical_bayes, find_ranking
from oddspot.curves.rankings.base import NullCurves
from oddspot.models import Poisson, Strauss

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

NAME = "empirical-bayes"
R = np.linspace(0, 0.15, 61)
analyse = partial(odd.curve_test, measure=NAME, n_jobs=1)


def walks(rng, n, width=60):
    return rng.normal(size=(n, width)).cumsum(axis=1) / np.sqrt(np.arange(1, width + 1))


def axis(width):
    return CurveAxis((Part("curve", "value", 0, np.arange(width)),))


def naive_scores(curves, training, signs):
    ends = np.unique(np.rint(np.geomspace(curves.shape[1] / 64, curves.shape[1], 44))).astype(int)
    n, columns = len(training), []
    top = stats.norm.ppf((n + 0.5) / (n + 1))
    for sign in signs:
        for stretch in np.split(np.arange(curves.shape[1]), ends[:-1]):
            centre, spread = training[:, stretch].mean(axis=0), training[:, stretch].std(axis=0)
            new, old = (
                (sign * (c[:, stretch] - centre) / spread).max(1) for c in (curves, training)
            )
            old.sort()
            inside = np.interp(new, old, stats.norm.ppf(stats.rankdata(old) / (n + 1)))
            past = top * (1 + (new - old[-1]) / (old[-1] - old[n // 2]))
            columns.append(np.where(new > old[-1], past, inside))
    return np.transpose(columns)


def naive_weights(others, prior):
    capped = np.minimum(others, 3.5)
    ratios = (stats.norm.pdf(capped, 1.5) + stats.norm.pdf(capped, 3)) / 2 / stats.norm.pdf(capped)
    grid = np.geomspace(0.5 / (len(others) + 1), 0.8, 6)
    one_way = prior * np.mean([np.prod(1 - s + s * ratios, axis=0) for s in grid], axis=0)
    several = 0.3 * prior
    for _ in range(8):
        each = [several * row / (1 - several.sum() + several @ row) for row in ratios]
        several = (sum(each) + prior / 2) / (len(others) + 1.5)
    return (one_way.sum() * several + 0.35 * one_way) / (one_way.sum() + 20) + 0.12 * prior


@pytest.mark.parametrize(
    ("alternative", "signs", "m"),
    [("two-sided", (-1, 1), 7), ("less", (-1,), 1), ("greater", (1,), 2)],
)
def test_counts_and_bands_equal_the_naive_ones(alternative, signs, m):
    rng = np.random.default_rng(0)
    test, null, training = (np.round(walks(rng, n), 1) for n in (m, 120, 90))
    test[: m // 2, 30:] += 3
    ranked = find_ranking("joint", NAME, alternative).rank(
        test, NullCurves(null, training, axis=axis(60))
    )
    own, calibration = (naive_scores(curves, training, signs) for curves in (test, null))
    prior, bands = ranked.calibration.directions.prior, ranked.bands(np.full(m, 12))
    for j in range(m):
        offsets = np.log(naive_weights(np.delete(own, j, axis=0), prior)) / 2.3
        scores = (calibration + offsets).max(axis=1)
        assert ranked.counts[j] == 1 + np.sum(scores >= (own[j] + offsets).max() - 1e-9)
        for sign, part in zip(signs, np.split(offsets, len(signs)), strict=True):
            edge = bands[j, int(sign > 0)] + sign * np.array([[-1e-9], [1e-9]])
            inside, outside = naive_scores(edge, training, [sign]) + part - np.sort(scores)[-12]
            assert inside.max() < 1e-12 and outside.min() > -1e-12


@pytest.mark.parametrize("m", [2, 9, 230])
def test_a_curve_has_no_say_in_its_own_weights(m):
    scores, prior = np.random.default_rng(0).normal(1, size=(m, 6)), np.full(6, 1 / 6)
    before = learn_weights(scores, prior)
    scores[-1] = 50, -3, 0, 0, 3, 1
    after = learn_weights(scores, prior)
    assert (after[-1] == before[-1]).all()
    assert (after[0] != before[0]).all()


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("kind", ["smooth", "ties", "constant", "tiny", "few"])
def test_a_curve_leaves_its_band_exactly_when_it_is_rejected(kind, alternative):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(4):
        curves = walks(rng, 28 if kind == "few" else 220)
        curves[:12] += rng.normal(0, 2.5, (12, 1))
        if kind == "ties":
            curves = np.round(curves / 2)
        if kind == "constant":
            curves[:, :25] = 0.1
            curves[:2, 3] = 9, -9
        result = analyse(
            *np.split(1e-9 * curves + 1 if kind == "tiny" else curves, [20]),
            alternative=alternative,
            alpha=0.3,
            procedure="bh" if kind == "few" else "storey-bh",
        )
        for envelope, rejected in zip(result.envelopes, result.rejected, strict=True):
            assert envelope.outside.any() == rejected
            assert (envelope.marked == envelope.outside).all()
            assert np.isfinite(envelope.lower).all() == (alternative != "greater")
            assert np.isfinite(envelope.upper).all() == (alternative != "less")
        outcomes |= set(result.rejected)
    assert outcomes == {False, True} or kind == "few"


def test_no_radius_goes_unseen():
    null = walks(np.random.default_rng(2), 400, 513)
    null[:, 0] = 0
    test = null.mean(axis=0) + 30 * np.eye(513)[[0, 3, 490, 512]]
    result = analyse(test, null)
    assert [np.flatnonzero(e.outside).tolist() for e in result.envelopes] == [
        [0],
        [3],
        [490],
        [512],
    ]


def test_identical_curves_are_not_odd():
    result = analyse(np.full((3, 5), 0.1), np.full((100, 5), 0.1))
    assert (result.pvalues == 1).all()


def test_ordinary_pvalues_are_uniform_beside_odd_curves():
    rng, ranking, pvalues = np.random.default_rng(3), find_ranking("split", NAME, "two-sided"), []
    for _ in range(300):
        test = walks(rng, 4, 8) + np.array([[0], [0], [2], [2]])
        null = NullCurves(walks(rng, 19, 8), walks(rng, 10, 8), axis=axis(8))
        pvalues.append(ranking.rank(test, null).counts[0] / 20)
    for level in 0.05, 0.2, 0.5:
        error = np.sqrt(level * (1 - level) / len(pvalues))
        assert np.mean(np.array(pvalues) <= level) == pytest.approx(level, abs=3.5 * error)


def test_summaries_share_the_prior_equally_and_repeated_columns_count_once():
    parts = tuple(Part(name, name, 0, np.arange(size)) for name, size in [("a", 100), ("b", 50)])
    layout = CurveAxis(parts, np.r_[:100, 100:200:2])
    directions = Directions(walks(np.random.default_rng(0), 20, 200), layout, 1)
    by_radius = directions.by_radius(directions.prior[None] / directions._widths, 0)[0, 1]
    assert [by_radius[:100].sum(), by_radius[100:].sum()] == pytest.approx([0.5, 0.5])


@pytest.fixture(scope="module")
def result(square):
    patterns = Strauss(250, 0.3, 0.03).simulate(square, 4, rng=0) + Poisson(170).simulate(
        square, 2, rng=1
    )
    return odd.envelope_test(
        patterns, Poisson(170), measure=NAME, summary=["centered-L", "J"], n_null=399, rng=0,
        r={"centered-L": R},
    )  # fmt: skip


def test_the_batch_points_the_test_at_its_own_departure(result):
    assert result.rejected[:4].all()
    envelope = result.envelopes[5].parts["centered-L"]
    side, place = np.unravel_index(envelope.focus.argmax(), envelope.focus.shape)
    assert side == 0
    assert 0.02 < envelope.r[place] < 0.04
    assert [len(ax.collections) for ax in result.plot([0], figure=Figure()).axes] == [3, 3]


def test_the_output_says_what_was_done(result, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    odd.write_report(result, tmp_path / "out")
    record = json.loads((tmp_path / "out" / "results.json").read_text())
    assert result.guarantee.evidence == "empirical"
    assert "independent of one another" in record["guarantee"]
    assert (record["local_test"], record["settings"]["measure"]) == ("simes", NAME)
    assert "other tested curves" in record["methods"]
    assert 'class="focus"' in (tmp_path / "out" / "report.html").read_text()


def test_one_curve_has_a_proof_and_given_curves_are_halved():
    curves = walks(np.random.default_rng(0), 101)
    result = analyse(curves[:1], curves[1:], ranking="naive")
    assert (result.guarantee.evidence, result.n_null) == ("proved", 50)


def test_patterns_learn_across_blocks_whether_or_not_these_are_kept(monkeypatch):
    windows = [odd.Window.rectangle(x=(0, 1 + i / 10), y=(0, 1)) for i in range(4)]
    patterns = [Strauss(250, 0.3, 0.03).simulate(w, rng=i)[0] for i, w in enumerate(windows)]
    run = partial(odd.envelope_test, patterns, Poisson(170), measure=NAME, n_null=199, r=R, rng=0)
    kept = run()
    monkeypatch.setattr(empirical_bayes, "_KEPT_SCORES", 0)
    again = run()
    assert kept.guarantee.evidence == "empirical"
    assert kept.concatenated_pvalue() == again.concatenated_pvalue()
    for one, other in zip(kept.envelopes, again.envelopes, strict=True):
        assert (one.lower == other.lower).all()
        assert one.focus[1].max() < 0.1 < one.focus[0].max()


def test_the_power_study_ranks_it_once_and_finds_it_stronger(square):
    study = odd.power_study(
        Poisson(200), Strauss(250, 0.6, 0.03), square, measure=[NAME, "erl"], n_null=499, r=R,
        ranking=["parallel", "joint"], global_test="concatenated", n_replications=60, rng=0,
    )  # fmt: skip
    power = study.rates.set_index(["measure", "ranking"])["power"]
    assert len(power) == 3
    assert power[NAME, NAME] > power["erl", "parallel"] + 0.1
    assert study.global_rates["measure"].tolist() == ["erl"]


def test_bounds_that_sum_over_the_batch_come_with_a_warning(result):
    with warnings.catch_warnings(action="error"):
        assert result.bound() == result.bound(local_test="simes") >= 4
    with pytest.warns(odd.OddspotWarning, match="fisher test can be too high"):
        result.bound(local_test="fisher")


def test_it_cannot_be_directed_as_well(result):
    with pytest.raises(ValueError, match="Use one of them"):
        odd.envelope_test(result.patterns, Poisson(170), measure=NAME, against=Poisson(99))


def test_a_reference_range_refuses_the_measure_and_blames_nothing_else(result):
    with pytest.raises(ValueError, match="cannot honour measure: "):
        odd.envelope_test(result.patterns[0], odd.ReferenceRange(result.patterns[1:]), measure=NAME)


def test_stored_samples_and_reference_patterns_are_halved_by_the_seed(square, result):
    model = Poisson(170)
    for null in (
        odd.simulate_null(model, square, 400, r=R, rng=0),
        model.simulate(square, 400, rng=2),
    ):
        one, same, other = (
            odd.envelope_test(result.patterns, null, measure=NAME, r=R, rng=seed, n_jobs=1)
            for seed in (0, 0, 1)
        )
        assert one.n_null == 200 and one.rejected[:4].all()
        assert one.pvalues.tolist() == same.pvalues.tolist() != other.pvalues.tolist()


@pytest.mark.parametrize("summary", ["centered-L", "J"])
def test_controls_and_tested_learn_from_one_another(square, summary, monkeypatch):
    """Each has two images in windows of its own, and under J its own defined radii."""
    images = [
        odd.PointPattern(pattern.xy, pattern.window, name=f"{s}{i}", subject=str(s))
        for s in range(7)
        for i, pattern in enumerate(
            Poisson(40 + 5 * s).simulate(odd.Window.rectangle(x=(0, 1 + s % 2), y=(0, 1)), 2, rng=s)
        )
    ]
    sizes = []

    def spy(scores, prior):
        sizes.append(len(scores))
        return learn_weights(scores, prior)

    monkeypatch.setattr(empirical_bayes, "learn_weights", spy)
    result = odd.envelope_test(
        images[6:], Poisson.fit(images[:6]), measure=NAME, summary=summary, r=2 * R[::4],
        n_null=99, alpha=0.2, rng=0, n_jobs=1,
    )  # fmt: skip
    assert sizes == [4, 4 + 3]
    assert result.names == ("3", "4", "5", "6") and result.reference_bound() is not None
