import dataclasses
import warnings

import numpy as np
import pytest
from scipy import stats
from sklearn.svm import OneClassSVM

from oddspot.tables import catalogue
from oddspot.tables.catalogue import LEARNERS
from oddspot.tables.learners import as_learners, learn_scores, seeded_copy
from oddspot.tables.split import blind_order


def test_equal_items_take_their_places_at_random():
    contents, (tuning, calibration, test) = np.zeros((3, 1)), np.arange(3)[:, None]
    layouts = [blind_order(contents, tuning, calibration, test, key) for key in range(400)]
    # Undo the shuffle, which a learner could in principle do: distinct items show where it sends
    # the first of the sorted pool.
    distinct = np.arange(3.0)[:, None]
    firsts = [blind_order(distinct, tuning, calibration, test, key).test for key in range(400)]
    same = sum(layout.test[0] == first[0] for layout, first in zip(layouts, firsts, strict=True))
    assert stats.binomtest(int(same), 400).pvalue > 0.001


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_scores_outliers_high_even_on_a_subsample(name, monkeypatch):
    monkeypatch.setattr(catalogue, "_ROWS_A_TREE", 100)
    rng = np.random.default_rng(0)
    training, rows = rng.normal(size=(2, 120, 3))
    rows[:40] += 5
    learner = LEARNERS[name]
    learner = dataclasses.replace(learner, most_rows=learner.most_rows and 100)
    (scores,), notes, failures = learn_scores(
        [learner], training, rows, key=0, n_jobs=1, progress=False
    )
    assert stats.mannwhitneyu(scores.values[:40], scores.values[40:]).statistic > 0.9 * 40 * 80
    assert scores.is_classifier == learner.binary
    assert not failures
    assert ("subsample" in " ".join(notes)) == (name not in ("isolation-forest", "neural-network"))


@pytest.mark.filterwarnings("error")
def test_the_network_makes_the_passes_that_it_reports():
    network, words = LEARNERS["neural-network"].make(200_000, 20)
    rows = np.random.default_rng(0).normal(size=(1400, 2))
    assert f"made {seeded_copy(network, 0).fit(rows, np.arange(1400) % 2).n_iter_} passes" in words


@pytest.mark.parametrize("name", [n for n, one in LEARNERS.items() if one.score_training])
def test_training_rows_are_scored_as_if_they_were_new(name):
    training, rows = np.random.default_rng(0).normal(size=(2, 400, 8))
    (scores,), *_ = learn_scores([LEARNERS[name]], training, rows, key=0, n_jobs=1, progress=False)
    assert stats.ks_2samp(scores.training, scores.values).pvalue > 0.01
    beyond = np.mean(scores.values > np.quantile(scores.training, 0.95))
    assert beyond == pytest.approx(0.05, abs=3 * np.sqrt(2 * 0.05 * 0.95 / 400))


def test_the_distance_to_the_neighbours_is_the_naive_one():
    training, rows = np.random.default_rng(0).normal(size=(2, 50, 6))
    (scores,), *_ = learn_scores(
        [catalogue.NEAREST], training, rows, key=0, n_jobs=1, progress=False
    )
    for found, own, nearest in (
        (scores.values, rows, slice(5)),
        (scores.training, training, slice(1, 6)),
    ):
        distances = np.sort(np.linalg.norm(own[:, None] - training, axis=2))
        np.testing.assert_allclose(found, distances[:, nearest].mean(axis=1))


def test_less_effort_goes_into_each_row_of_a_large_table(monkeypatch):
    monkeypatch.setattr(catalogue, "LARGE", 100)
    monkeypatch.setattr(catalogue, "_ROWS_A_TREE", 100)
    training, rows = np.random.default_rng(0).normal(size=(2, 200, 3))
    learners = [
        dataclasses.replace(LEARNERS["one-class-svm"], most_rows=200),
        LEARNERS["random-forest"],
    ]
    notes = learn_scores(learners, training, rows, key=0, n_jobs=1, progress=False)[1]
    assert "a subsample of 50 of 200 rows" in notes[0]
    assert "each of 25 trees" in notes[1]
    assert LEARNERS["neural-network"].make(400, 3)[0].batch_size == 800


def test_learners_on_threads_leave_the_users_warning_filters_alone():
    class Meddler(OneClassSVM):
        def fit(self, X):
            warnings.simplefilter("ignore")  # what two overlapping catch_warnings leave behind
            return super().fit(X)

    before, rows = list(warnings.filters), np.eye(5)
    learners = as_learners([Meddler(), Meddler()])
    assert len(learn_scores(learners, rows, rows, key=0, n_jobs=2, progress=False)[0]) == 2
    assert warnings.filters == before


def test_learners_of_one_name_get_distinct_labels():
    learners = as_learners(["adaboost", "AdaBoost"])
    assert [learner.name for learner in learners] == ["adaboost", "adaboost 2"]
