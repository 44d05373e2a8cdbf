import json
import math
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.base import BaseEstimator

import oddspot as odd
from oddspot._acode import rows
from oddspot._acode.backups import close_backups
from oddspot._acode.conclusion import Scored, conclude
from oddspot._acode.selector import Rules, Scores
from oddspot.tables.split import ItemOrder

pytestmark = pytest.mark.filterwarnings("ignore:Tuning saw")
SIMES = {"local_test": "simes", "alpha": 0.3}
BOTH = ["simes", "wmw"]


class FirstColumn(BaseEstimator):
    def fit(self, X):
        return self

    def score_samples(self, X):
        return -np.asarray(X)[:, 0]


def layout(n_tuning, n, m):
    items = np.arange(n_tuning + n + m)
    tuning, calibration, test = np.split(items, [n_tuning, n_tuning + n])
    return ItemOrder(items, tuning, (items[n_tuning:],), calibration, test)


def analyse(scores, order, names=None, **options):
    """ACODE on given scores, a row a candidate."""
    scored = Scored(
        candidates=[Scores(f"s{i}", values) for i, values in enumerate(scores)],
        layout=order,
        index=pd.Index(range(len(order.test)) if names is None else names),
        groups=None,
        noun="row",
        condition="all is well",
        dilution_fix=None,
        notes=[],
        warnings=[],
        settings={"seed": 0, "columns": ["a"], "n_training": 0},
    )
    rules = Rules(**{"local_tests": "simes"} | options)
    return conclude(scored, rules, key=0, n_jobs=1, progress=False)


def misled(**options):
    """Score 1 shows ten gross outliers, and by ill luck the tuning rows point to score 0."""
    order, scores = layout(40, 120, 40), np.random.default_rng(0).normal(size=(2, 200))
    scores[0, order.tuning] -= 3
    scores[1, order.test[:10]] += 10
    return analyse(scores, order, local_tests="fisher", **options)


def test_a_backup_counts_what_the_selected_candidate_misses():
    found, single = misled(), misled(selection="single")
    assert found.selected == single.selected == ("s0", "high", "fisher")
    assert (single.bound(), len(single.tests)) == (0, 1)
    assert 6 <= found.bound() == found.closed_testing().bound() == found.tests["bound"].max() <= 10
    assert found.pvalue() == found.tests["pvalue"].min()
    assert found.tests["share"].sum() == pytest.approx(1)
    pd.testing.assert_frame_equal(found.to_frame(), single.to_frame())
    assert "from a backup: s1 with the precedence test." in str(found)
    assert "backup" not in f"{single} {single.guarantee} {single.closed_testing()}"
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_the_report_says_where_the_count_came_from(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    page = odd.write_report(found := misled(), tmp_path / "out")
    record = json.loads(page.with_name("results.json").read_text())
    assert record["bound"] == record["tests"][2]["bound"] == found.bound()
    assert "backup: the s1 score" in record["verdict"][-1]
    assert "25% to the precedence test for high values of 2 scores" in record["methods"]
    assert "6 backup tests" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(("place", "scale", "shift"), [("low", 1, -2), ("middle", 0.1, 0)])
def test_outliers_that_look_too_typical_have_their_backups(place, scale, shift):
    order, scores = layout(40, 120, 80), np.random.default_rng(1).normal(size=(1, 240))
    scores[0, order.test[:50]] = scale * scores[0, order.test[:50]] + shift
    tests = analyse(scores, order).tests[1:].set_index("direction")
    assert tests["bound"].idxmax() == place
    assert tests["bound"].max() >= 15
    assert set(analyse([*scores, *scores], order, direction="high").tests["direction"]) == {"high"}


@pytest.mark.parametrize(
    ("fault", "tuning_shift", "options", "direction"),
    [
        (30, 0.8, {}, "high"),
        (30, 0.8, {"selection": "single"}, "low"),
        (30, 0.8, {"direction": "low"}, "low"),
        (4, 0.8, {}, "low"),
        (30, 3, {}, "low"),
    ],
)
def test_gross_outliers_keep_the_low_end_from_winning_narrowly(
    fault, tuning_shift, options, direction
):
    order = layout(30, 110, 60)
    scores = np.concatenate([norm.ppf((np.arange(k) + 0.5) / k) for k in (30, 110, 14, 46)])
    scores[order.tuning] += tuning_shift
    scores[order.test[:14]] = fault
    found = analyse([scores], order, local_tests=["fisher", "wmw"], **options)
    assert found.selected.direction == direction
    assert found.rejected[:14].all() == (direction == "high")


def test_every_query_takes_the_best_of_the_tests_at_their_shares():
    order, scores = layout(30, 90, 6), np.random.default_rng(2).normal(size=(2, 126))
    scores[0, order.test[:3]] += 9
    scores[1, order.test[2:]] += 9
    found = analyse(scores, order, names=[5, 4, 3, 2, 1, 0], alpha=0.4, direction="high")
    ordinary = np.concatenate([order.tuning, order.calibration])
    parts = [(0.75, odd.closed_testing(found.scores, found.calibration_scores, **SIMES))]
    for values in scores:
        options = {"local_test": "precedence", "alpha": 0.05}
        parts.append((0.125, odd.closed_testing(values[order.test], values[ordinary], **options)))
    closed, winners = found.closed_testing(), set()
    for subset in (s for k in range(1, 7) for s in combinations(range(6), k)):
        mask = np.isin(range(6), subset)
        bounds = [part.bound(mask) for _, part in parts]
        winners.add(np.argmax(bounds))
        assert found.bound(mask) == max(bounds)
        expected = min(1, *(part.pvalue(mask) / share for share, part in parts))
        assert found.pvalue(mask) == pytest.approx(expected)
        assert (found.pvalue(mask) <= 0.4) == (max(bounds) > 0)
    assert len(winners) > 1
    assert closed.bound_curve().tolist() == [closed.bound(closed.order[:k]) for k in range(1, 7)]
    assert closed.discoveries.tolist() == [closed.bound(mask) == 1 for mask in np.eye(6) > 0]


def test_bounds_are_too_large_at_most_alpha_of_the_time():
    """Independent scores leave the sum of the shares the least slack."""
    rng, runs, alpha, order = np.random.default_rng(3), 150, 0.3, layout(20, 40, 8)
    wrong = 0
    for _ in range(runs):
        scores = rng.normal(size=(2, 68))
        scores[0, order.test[:2]] += 4
        wrong += analyse(scores, order, alpha=alpha).bound(np.arange(8) >= 2) > 0
    assert wrong / runs <= alpha + 2.5 * math.sqrt(alpha * (1 - alpha) / runs)


def test_backups_do_not_depend_on_which_reference_rows_tune(monkeypatch):
    """Rare flags are scored by the tuning rows, which must not reach the backups."""
    rng = np.random.default_rng(4)
    flags = np.zeros((460, 16))
    flags[rng.choice(460, 16, replace=False), range(16)] = 1
    reference, test = np.split(np.column_stack([rng.normal(size=460), flags]), [400])
    parts, seen = rows.split_reference(400, 0.5, 0.5, alpha=0.05, key=0, noun="row"), []
    for split in parts, (parts[0], parts[2], parts[1]):
        monkeypatch.setattr(rows, "split_reference", lambda *_, split=split, **__: split)
        scored = rows.score_rows(test, reference, alpha=0.05, key=0, learners=FirstColumn())
        backups = close_backups(scored.for_backups, scored.layout, Rules(), 0)
        own = scored.candidates[0].values[scored.layout.test]
        seen.append((own.tolist(), [backup.closed._scores.tolist() for backup in backups]))
    assert seen[0][0] != seen[1][0]
    assert seen[0][1] == seen[1][1]


def test_no_alpha_goes_to_backups_that_are_not_needed_or_cannot_reject():
    lone = analyse([np.arange(26.0)], layout(6, 19, 1), direction="high", local_tests=BOTH)
    assert (lone.bound(), lone.tests["share"].tolist()) == (1, [1])
    fixed = analyse([np.arange(200.0)], layout(40, 120, 40), direction="high")
    assert fixed.tests["share"].tolist() == [1]
