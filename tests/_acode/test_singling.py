import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oddspot as odd
from oddspot._acode import conclusion
from oddspot._acode.conclusion import Scored, conclude
from oddspot._acode.selector import Rules, Scores
from oddspot._acode.singling import ScoreEnd, choose_for_rejections
from oddspot._random import draw_key, subkey
from oddspot.tables.split import ItemOrder, split_reference

pytestmark = pytest.mark.filterwarnings("ignore:Tuning saw")
QUICK = {"local_tests": "fisher", "n_jobs": 1}


def blatant(seed, n=800):
    rng = np.random.default_rng(seed)
    test = rng.normal(size=(60, 4))
    test[:10, 0] += 7
    return test, rng.normal(size=(n, 4))


def in_order(n_tuning, n, total):
    items = np.arange(total)
    tuning, calibration, test = np.split(items, [n_tuning, n_tuning + n])
    return ItemOrder(items, tuning, (items[n_tuning:],), calibration, test)


def analyse(candidates, n_tuning, n, **options):
    layout = in_order(n_tuning, n, len(candidates[0].values))
    settings = {"train_size": 0.5, "tune_size": 0.25}
    index = pd.RangeIndex(len(layout.test))
    scored = Scored(candidates, layout, index, None, "row", "all is well", None, [], [], settings)
    rules = Rules(**{"local_tests": "wmw"} | options)
    return conclude(scored, rules, key=0, n_jobs=1, progress=False)


@pytest.fixture
def two_kinds():
    """One score lifts half the batch a little, and the other twenty rows a lot."""
    broad, sharp, training = np.random.default_rng(0).normal(size=(3, 500))
    broad[400:] += 1
    sharp[400:420] += 9
    return [Scores("broad", broad), Scores("sharp", sharp, training=training)]


def test_rejections_follow_their_own_score_and_the_bounds_the_selected_one(two_kinds):
    found = analyse(two_kinds, 100, 300, alpha=0.1)
    assert (found.selected.score, found.scored_by) == ("broad", ("sharp", "high"))
    assert found.rejected[:20].all()
    np.testing.assert_array_equal(found.scores, two_kinds[1].values[400:])
    np.testing.assert_array_equal(found.calibration_scores, two_kinds[1].values[100:400])
    pvalues = odd.conformal_pvalues(found.scores, found.calibration_scores)
    np.testing.assert_array_equal(found.pvalues, pvalues)
    assert found.closed_testing().order[0] == two_kinds[0].values[400:].argmax()
    assert "p-values come from another score: sharp" in str(found)
    assert found.plot().get_xlabel().startswith("sharp")


def test_single_leaves_the_rejections_to_the_selected_score(two_kinds):
    found = analyse(two_kinds, 100, 300, selection="single")
    assert found.scored_by == ("broad", "high")
    assert "another score" not in str(found)


@pytest.mark.parametrize(("direction", "chosen"), [("both", "broad"), ("low", "sharp")])
def test_only_the_end_that_was_asked_for_contends(two_kinds, direction, chosen):
    flipped = [Scores("broad", np.zeros(500)), two_kinds[1]._replace(values=-two_kinds[1].values)]
    selected, rules = ScoreEnd("broad", "low"), Rules(direction=direction)
    end = choose_for_rejections(flipped, selected, in_order(100, 300, 500), rules)
    assert end == (chosen, "low")


@pytest.mark.parametrize(("seed", "n"), [(0, 800), (1, 800), (2, 800), (3, 4000)])
def test_blatant_rows_are_singled_out_by_default(seed, n):
    found = odd.acode(*blatant(seed, n), **QUICK, rng=seed)
    assert found.rejected[:10].all()
    assert "nearest-neighbours" not in {*found.tuning["score"], *found.tests["score"]}


def test_a_lone_gross_outlier_gets_a_score_that_shows_it():
    blind, sharp, training = np.random.default_rng(0).normal(size=(3, 2000))
    sharp[-1] = 9
    candidates = [Scores("blind", blind), Scores("sharp", sharp, training=training)]
    found = analyse(candidates, 500, 1490, local_tests="simes", direction="high")
    assert found.rejected[-1]
    layout, selected = in_order(500, 1490, 2000), ScoreEnd("blind", "low")
    chosen = choose_for_rejections(candidates, selected, layout, Rules())
    assert chosen == ("sharp", "high")
    sharp[-1] = 0
    chosen = choose_for_rejections(candidates, selected, layout, Rules())
    assert chosen == selected


@pytest.mark.parametrize(("n_gross", "direction"), [(1, "low"), (10, "high")])
def test_the_low_end_yields_only_to_enough_items_to_reject(n_gross, direction):
    values, training = np.random.default_rng(0).normal(size=(2, 500))
    values[-n_gross:] = 9
    candidates, layout = [Scores("s", values, training=training)], in_order(100, 300, 500)
    end = choose_for_rejections(candidates, ScoreEnd("s", "low"), layout, Rules())
    assert end.direction == direction


def test_a_trusted_score_needs_no_proof_unless_another_shows_gross_outliers():
    lucky, sharp, training = np.random.default_rng(0).normal(size=(3, 2000))
    lucky[500:512] = 9
    layout, selected = in_order(500, 1490, 2000), ScoreEnd("sharp", "high")

    def chosen(caution, layout=layout):
        both = [Scores("sharp", sharp, training=training), Scores("lucky", lucky, caution=caution)]
        return choose_for_rejections(both, selected, layout, Rules()).score

    assert [chosen(caution) for caution in (0, 2.5, None)] == ["lucky", "sharp", "sharp"]
    assert chosen(0, replace(layout, trials=layout.trials * 2)) == "sharp"
    sharp[-1] = 9
    assert chosen(0) == "sharp"


def test_named_learners_are_the_only_ones():
    found = odd.acode(*blatant(0), **QUICK, learners="isolation-forest", rng=0)
    assert found.scored_by.score == "isolation-forest"


def test_swapping_calibration_and_test_rows_changes_neither_the_choice_nor_the_scores():
    test, reference = blatant(0, 400)
    options = {"learners": ["nearest-neighbours", "local-outlier-factor", "one-class-svm"]}
    for seed in range(4):
        before = odd.acode(test, reference, **options, **QUICK, rng=seed)
        key = subkey(draw_key(seed), 0)
        swapped = split_reference(400, 0.5, 0.25, alpha=0.05, key=key, noun="row")[2][:60]
        other = reference.copy()
        other[swapped] = test
        after = odd.acode(reference[swapped], other, **options, **QUICK, rng=seed)
        assert after.scored_by == before.scored_by
        np.testing.assert_array_equal(after.calibration_scores[:60], before.scores)
        assert before.rejected.any() > after.rejected.any()


def test_the_false_discovery_rate_holds_among_many_scores():
    """Keeping the score with the most rejections would err in most of these runs."""
    rng, alpha, shares = np.random.default_rng(1), 0.2, []
    for _ in range(150):
        scores = rng.normal(size=(8, 100))
        scores[:, -3:] += 2
        candidates = [Scores(f"s{i}", own) for i, own in enumerate(scores)]
        found = analyse(candidates, 30, 60, alpha=alpha, direction="high", local_tests="simes")
        shares.append(found.rejected[:-3].sum() / max(found.rejected.sum(), 1))
    assert 0 < np.mean(shares) <= alpha + 2.5 * stats.sem(shares)


@pytest.mark.parametrize(("m", "n"), [(100, 75), (60, 300), (20, 40)])
def test_the_sizes_that_the_verdict_names_would_do(m, n):
    def rejections(n, odd_rows):
        batch = [*np.linspace(0.1, 0.9, m - odd_rows), *[99] * odd_rows]
        scores = np.r_[np.linspace(0, 1, 30), np.linspace(0, 1, n), batch]
        return analyse([Scores("s", scores)], 30, n, direction="high")

    found = rejections(n, 1)
    sizes = found._record()["resolution"]
    assert f"About {sizes['together']} rows would have to be odd together" in str(found)
    assert rejections(n, sizes["together"]).rejected.any()
    assert not rejections(n, sizes["together"] - 2).rejected.any()
    assert rejections(math.floor(0.375 * sizes["n_reference_needed"]), 1).rejected.sum() == 1
    assert not rejections(math.floor(0.375 * sizes["n_reference_needed"] / 1.6), 1).rejected.any()
    assert "odd together" not in str(rejections(n, sizes["together"]))
    assert "odd together" not in str(rejections(40 * m, 0))


def test_tuning_sees_a_blind_sample_of_a_large_pool(monkeypatch, two_kinds):
    monkeypatch.setattr(conclusion, "LARGE", 50)
    found = analyse(two_kinds, 100, 300)
    assert "To save time, tuning saw 50 of the pool's 400 rows." in found.notes
    assert found.tuning["bound"].max() == 0 < found.bound()
