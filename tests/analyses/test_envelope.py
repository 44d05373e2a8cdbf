import json
import pickle
import warnings

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

import oddspot as odd
from oddspot.models import LGCP, Poisson, Strauss
from oddspot.nulls import base, simulation
from oddspot.nulls.simulation import default_n_null

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

R = np.linspace(0, 0.15, 31)
REGULAR = Strauss(200, 0.05, 0.05)


def named(patterns, group):
    return odd.PatternSet(
        odd.PointPattern(p.xy, p.window, name=f"{group}{i}", group=group)
        for i, p in enumerate(patterns)
    )


@pytest.fixture(scope="module")
def batch(square):
    plain, regular = Poisson(90).simulate(square, 3, rng=0), REGULAR.simulate(square, 3, rng=1)
    return named(plain, "plain") + named(regular, "regular")


@pytest.mark.parametrize("ranking", ["parallel", "joint", "split", "naive"])
def test_regular_patterns_are_found_and_explained(batch, ranking):
    result = odd.envelope_test(batch, Poisson(90), ranking=ranking, r=R, measure="area", rng=0)
    assert result.rejected[3:].all() and result.bound(group="regular") >= 2
    assert any(
        a <= 0.045 <= b and way == "regular" for _, a, b, way in result.envelopes[3].departures
    )
    assert ("empirical" in result.guarantee) == (ranking == "parallel")
    assert result.to_frame()["n_points"].tolist() == batch.counts.tolist()


@pytest.mark.parametrize(
    ("m", "alpha", "n"),
    [
        (1, 0.05, 2499),
        (10, 0.05, 2599),
        (19, 0.05, 2659),
        (7, 0.03, 2799),
        (1000, 0.05, 19999),
        (10, 0.04321, 2499),
        (500, 0.01234, 40518),
    ],
)
def test_default_n_null(m, alpha, n):
    assert default_n_null(m, alpha) == n


@pytest.mark.parametrize("model", [Poisson(90), REGULAR, LGCP(4.3, 0.5, 0.05)], ids=str)
def test_one_seed_gives_one_result_for_any_threads_and_chunks(batch, model, monkeypatch):
    one = odd.envelope_test(batch, model, n_null=299, rng=5, n_jobs=1)
    monkeypatch.setattr(simulation, "_POINTS_PER_CHUNK", 700)
    many = odd.envelope_test(batch, model, n_null=299, rng=5, n_jobs=3)
    other = odd.envelope_test(batch, model, n_null=299, rng=6)
    np.testing.assert_array_equal(one.pvalues, many.pvalues)
    np.testing.assert_array_equal(one.envelopes[0].upper, many.envelopes[0].upper)
    assert (one.envelopes[0].upper != other.envelopes[0].upper).any()


def test_the_recorded_seed_repeats_a_run(batch):
    first = odd.envelope_test(batch, Poisson(90), n_null=199, r=R)
    again = odd.envelope_test(batch, Poisson(90), n_null=199, r=R, rng=first.settings["seed"])
    np.testing.assert_array_equal(first.envelopes[0].upper, again.envelopes[0].upper)
    assert json.loads(json.dumps(first.settings)) == first.settings
    assert str(pickle.loads(pickle.dumps(first))) == str(first)


def test_patterns_simulated_with_the_same_seed_are_not_among_the_nulls(square):
    nulls = odd.simulate_null(Poisson(90), square, 20, r=R, rng=0).values
    tested = odd.summarize(Poisson(90).simulate(square, 20, rng=0), r=R).values
    assert not (nulls[:, None] == tested).all(axis=2).any()


@pytest.mark.parametrize(
    "options", [{}, {"summary": ["centered-L", "J"]}, {"match_counts": True}], ids=str
)
def test_error_rates_hold_across_blocks(square, islands, options):
    runs, alpha, model = 120, 0.25, Poisson(25)
    pools = [
        model.simulate(window, 2 * runs, rng=seed) for seed, window in enumerate([square, islands])
    ]
    pvalues, errors = [], []
    for run in range(runs):
        patterns = named([pools[0][2 * run], pools[1][2 * run], pools[0][2 * run + 1]], "s")
        result = odd.envelope_test(
            patterns,
            model,
            n_null=23,
            r=R[:16],
            procedure="hochberg",
            alpha=alpha,
            rng=run,
            n_jobs=1,
            **options,
        )
        pvalues.append(result.pvalues)
        errors.append(result.rejected.any())
    assert np.mean(errors) < alpha + 3 * np.sqrt(alpha * (1 - alpha) / runs)
    assert (np.abs(np.mean(pvalues, axis=0) - 25 / 48) < 4 * np.sqrt(1 / 12 / runs)).all()


def test_blocks_change_the_guarantee_and_the_bound(batch, islands):
    patterns = batch + named(Poisson(90).simulate(islands, 1, rng=2), "other")
    options = {"n_null": 399, "r": R, "ranking": "joint", "rng": 0}
    storey = odd.envelope_test(patterns, Poisson(90), **options)
    assert storey.settings["n_blocks"] == 2 and "empirical" in storey.guarantee
    assert storey.closed_testing().local_test == "simes"
    assert (
        "is proved" in odd.envelope_test(patterns, Poisson(90), procedure="bh", **options).guarantee
    )
    with pytest.raises(ValueError, match="simes"):
        storey.bound(local_test="fisher")
    with pytest.raises(ValueError, match="share one null sample"):
        odd.envelope_test(patterns, Poisson(90), procedure="exact-stepdown")


def test_blocks_that_are_simulated_again_give_the_same_result(batch, monkeypatch):
    options = {"n_null": 199, "summary": "J", "match_counts": True, "rng": 0}
    kept = odd.envelope_test(batch, Poisson(90), **options)
    monkeypatch.setattr(simulation, "_CACHE_BYTES", 0)
    monkeypatch.setattr(base, "_KEPT_RANKS", 0)
    again = odd.envelope_test(batch, Poisson(90), **options)
    np.testing.assert_array_equal(kept.pvalues, again.pvalues)
    np.testing.assert_array_equal(kept.envelopes[5].lower, again.envelopes[5].lower)


def test_sparse_neurons_are_rejected_for_their_count_alone():
    study = odd.load_neurons()
    sparsest, null = study[np.argsort(study.counts)[:4]], Poisson.fit(study.where(group="control"))
    with pytest.warns(odd.OddspotWarning, match="for its count alone"):
        free = odd.envelope_test(sparsest, null, check=False, rng=0)
    matched = odd.envelope_test(sparsest, null, match_counts=True, check=False, rng=0)
    assert free.pvalues.max() < 0.02 and free.unusual_count.any()
    assert matched.pvalues.min() > 0.05 and not matched.unusual_count.any()


def test_several_summaries_weigh_the_same_and_each_has_a_band(batch):
    grids = {"centered-L": R, "J": np.linspace(0, 0.3, 61)}
    with pytest.warns(odd.OddspotWarning, match="J is undefined"):
        result = odd.envelope_test(
            batch, Poisson(90), summary=list(grids), r=grids, n_null=399, rng=0
        )
    parts = result.envelopes[3].parts
    assert list(parts) == list(grids) and len(parts["J"].r) < 31 == len(parts["centered-L"].r)
    np.testing.assert_allclose(
        parts["J"].curve, odd.summarize(batch[3], "J", r=parts["J"].r).values[0], rtol=0.02
    )
    plan = odd.simulate_null(Poisson(90), batch[0].window, 1, summary=list(grids), r=grids)._plan
    columns = plan.crop(np.arange(92) < 41).columns
    assert (columns < 31).sum() == (columns >= 31).sum() and set(columns) == set(range(41))


def test_the_grid_does_not_depend_on_the_test_patterns(square):
    grids = [
        odd.envelope_test(
            Poisson(n).simulate(square, rng=0), Poisson(90), summary="G", n_null=19, rng=0
        )
        .envelopes[0]
        .r
        for n in (20, 2000)
    ]
    np.testing.assert_array_equal(*grids)


@pytest.mark.parametrize("match_counts", [False, True])
@pytest.mark.parametrize("summary", ["centered-L", "pcf", "J", "F", "G"])
def test_tiny_and_duplicated_patterns(square, summary, match_counts):
    points = [[], [[0.5, 0.5]], [[0.2, 0.2], [0.7, 0.7]], [[0.3, 0.3]] * 3]
    patterns = [odd.PointPattern(xy, square) for xy in points]
    result = odd.envelope_test(
        patterns, Poisson(3), summary=summary, match_counts=match_counts, n_null=99, rng=0
    )
    assert len(result.pvalues) == 4 and not result.rejected[0]
    assert "Under two points in 1, 2" in result.warnings[0] and "4 (2)" in result.warnings[1]


def test_a_simulator_and_a_summary_of_ones_own(batch):
    def uniform(window, rng):
        return rng.random((90, 2))

    def crowding(pattern, r):
        d = np.linalg.norm(pattern.xy[:, None] - pattern.xy, axis=2)
        return (d[d > 0][:, None] <= r).mean(axis=0)

    result = odd.envelope_test(batch, uniform, summary=crowding, r=[0.03, 0.05], n_null=199, rng=0)
    assert result.rejected[3:].all() and result.envelopes[3].departures[0][::3] == (
        "crowding",
        "below",
    )


def test_the_model_free_bound_can_be_large_where_no_pvalue_is_small(square):
    reference = named(Poisson(200).simulate(square, 12, rng=0), "control")
    clustered = named(LGCP(4.3, 2, 0.05).simulate(square, 19, rng=1), "patient")
    result = odd.envelope_test(clustered, reference, procedure="bh", rng=0)
    assert result.pvalues.min() >= 1 / 13 and result.bound() >= 16
    assert (
        "no single rejection is possible" in result.warnings[0] and "no model" in result.guarantee
    )
    split = odd.envelope_test(clustered, reference, ranking="split", rng=0)
    assert split.n_null == 6 and "is proved" in split.guarantee


def test_the_model_free_test_is_the_test_of_its_curves(square, monkeypatch):
    """So it has the level that tests/curves finds by enumeration, recalibration included."""
    monkeypatch.setattr("oddspot.curves.relabelling.RELABELLINGS", 99)
    pool = odd.PatternSet(
        [*Poisson(90).simulate(square, 7, rng=0), *REGULAR.simulate(square, 5, rng=0)]
    )
    curves = odd.summarize(pool, r=R).values
    result = odd.envelope_test(pool[4:], pool[:4], r=R, alpha=0.2)
    same = odd.curve_test(curves[4:], curves[:4], alpha=0.2)
    np.testing.assert_array_equal(result.pvalues, same.pvalues)
    assert result.pvalue() == same.pvalue()
    assert "recalibrated by 99 relabellings" in result.closed_testing().null_law


def test_the_directed_test_is_valid_and_has_more_power(square):
    null, alternative = Poisson(200), Strauss(250, 0.6, 0.03)
    patterns = named(null.simulate(square, 200, rng=0), "a") + named(
        alternative.simulate(square, 200, rng=1), "b"
    )
    plain = odd.envelope_test(patterns, null, n_null=999, rng=0)
    directed = odd.envelope_test(patterns, null, against=alternative, n_null=999, rng=0)
    assert abs(directed.pvalues[:200].mean() - 0.5) < 4 * np.sqrt((1 / 200 + 1 / 999) / 12)
    assert (directed.pvalues[200:] <= 0.02).mean() > (plain.pvalues[200:] <= 0.02).mean() + 0.15
    assert "is proved" in directed.guarantee and "descriptive" in directed._null.caption()


@pytest.mark.parametrize("stored", [False, True])
def test_given_null_curves_can_be_directed_too(square, stored):
    null, options = Poisson(90), {"against": REGULAR, "rng": 0}
    tested = named(null.simulate(square, 100, rng=0), "a")
    tested += named(REGULAR.simulate(square, 20, rng=1), "b")
    given = named(null.simulate(square, 400, rng=2), "c")
    given = odd.simulate_null(null, square, 400, rng=2) if stored else given
    result = odd.envelope_test(tested, given, **options)
    assert abs(result.pvalues[:100].mean() - 0.5) < 4 * np.sqrt((1 / 100 + 1 / 200) / 12)
    assert np.median(result.pvalues[100:]) < 0.02
    assert "is proved" in result.guarantee and "Strauss" in result.settings["against"]


def test_directing_at_patterns(batch, square):
    known = named(REGULAR.simulate(square, 2, rng=7), "known")
    forest = RandomForestClassifier(10)
    options = {"n_null": 299, "r": R, "rng": 0, "classifier": forest}
    result = odd.envelope_test(batch, Poisson(90), against=known, **options)
    assert result.rejected[3:].all() and "Strauss" in result.settings["against"]
    np.testing.assert_array_equal(
        result.pvalues, odd.envelope_test(batch, Poisson(90), against=known, **options).pvalues
    )
    for against in batch[3:], Strauss.fit(batch[3:]), named(batch[3:4], "renamed"):
        with pytest.raises(ValueError, match="also tested"):
            odd.envelope_test(batch, Poisson(90), against=against)
    with pytest.raises(ValueError, match="also in the reference: known0"):
        odd.envelope_test(batch, Poisson.fit(known), against=known)


def test_patterns_in_both_roles_are_pointed_out(batch):
    result = odd.envelope_test(batch, Poisson.fit(batch[:2]), n_null=199, r=R, rng=0)
    assert any("also in the reference: plain0, plain1" in doubt for doubt in result.warnings)


def test_a_saved_null_points_out_the_patterns_it_was_fitted_to(batch, square):
    sample = odd.simulate_null(Poisson.fit(batch[:3]), square, 199, r=R, rng=0)
    assert "names of tested ones: plain2." in " ".join(
        odd.envelope_test(batch[2:], sample).warnings
    )
    assert "names of tested" not in " ".join(odd.envelope_test(batch[3:], sample).warnings)


def test_radii_in_the_wrong_unit_are_pointed_out(batch):
    result = odd.envelope_test(batch, Poisson(90), r=R / 1000, n_null=199, rng=0)
    assert any("unit of the coordinates" in warning for warning in result.warnings)


def test_an_ordinary_analysis_is_silent(batch, capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        odd.envelope_test(batch, Poisson(90), rng=0)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_null": 50, "procedure": "holm"}, "at least 119"),
        ({"n_null": 100, "procedure": "bh", "ranking": "naive"}, "at least 114"),
        ({"n_null": 10**10}, "GiB of memory"),
        ({"n_null": 99.5}, "whole number"),
        ({"alpha": 0}, "alpha"),
        ({"rng": -1}, "rng"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"summary": ["L", "L"]}, "distinct"),
        ({"r": {"J": R}}, "r names J"),
        ({"classifier": RandomForestClassifier()}, "against"),
        ({"null": Poisson}, "Poisson.fit"),
        ({"null": "poisson"}, "not the text"),
        ({"patterns": []}, "no pattern"),
    ],
)
def test_bad_input(batch, options, message):
    with pytest.raises(ValueError, match=message):
        odd.envelope_test(**{"patterns": batch, "null": Poisson(90), **options})


def test_the_model_free_test_refuses_what_it_cannot_do(batch, islands):
    with pytest.raises(ValueError, match="Crop them"):
        odd.envelope_test(Poisson(90).simulate(islands, rng=0), batch)
    with pytest.raises(ValueError, match="match_counts needs a model"):
        odd.envelope_test(batch[:1], batch[1:], match_counts=True)


def test_storeys_lambda_reaches_the_procedure(batch):
    found = odd.envelope_test(batch, Poisson(90), n_null=199, r=R, storey_lambda=0.9, rng=0)
    asked, usual = (
        odd.multiple_test(found.pvalues, storey_lambda=value, n_calibration=199).adjusted
        for value in (0.9, 0.5)
    )
    assert found.adjusted.tolist() == asked.tolist() != usual.tolist()


@pytest.mark.parametrize("kind", ["model", "patterns", "sample"])
def test_no_curve_is_scored_against_a_training_sample_that_holds_it(batch, square, kind):
    def distance(curves):
        repeats.append(len(curves) - len(np.unique(curves, axis=0)))
        return -np.abs(curves - curves.mean(axis=0)).max(axis=1)

    model, repeats = Poisson(90), []
    null, options = {
        "model": (model, {"n_null": 19}),
        "patterns": (model.simulate(square, 38, rng=2), {}),
        "sample": (odd.simulate_null(model, square, 38, r=R, rng=2), {}),
    }[kind]
    odd.envelope_test(batch[0], null, r=R, ranking="split", measure=distance, rng=0, **options)
    assert repeats == [0] * 20
