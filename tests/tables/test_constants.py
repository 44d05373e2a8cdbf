import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import OneClassSVM

import oddspot as odd


class Norm:
    """Blind to all but the first two columns."""

    def fit(self, X):
        return self

    def score_samples(self, X):
        return -np.linalg.norm(np.asarray(X)[:, :2].astype(float), axis=1)


def tables(n=198, m=40, seed=0):
    frame = pd.DataFrame(np.random.default_rng(seed).normal(size=(n + m, 2)), columns=["a", "b"])
    return frame[n:].assign(c=0.0).reset_index(drop=True), frame[:n].assign(c=0.0)


def fitted(detector, reference, seed=0):
    return odd.ConformalDetector(detector, random_state=seed).fit(reference)


@pytest.mark.parametrize(
    ("detector", "container"),
    [
        (IsolationForest(n_estimators=10), np.asarray),
        (make_pipeline(StandardScaler(), PCA(2), OneClassSVM()), pd.DataFrame),
        (make_pipeline(StandardScaler(), OneClassSVM()), np.asarray),
        (OneClassSVM(), sparse.csr_array),
    ],
)
def test_a_row_that_differs_in_a_constant_column_is_oddest(detector, container):
    test, reference = tables()
    detector = fitted(detector, container(reference))
    before = detector.pvalues(container(test))
    test.loc[:1, "c"] = [50, -0.01]
    np.testing.assert_array_equal(detector.pvalues(container(test)), [0.01, 0.01, *before[2:]])


def test_pvalues_stay_exactly_uniform_when_a_column_is_constant_by_chance():
    test, reference = tables(n=18, m=1)
    places = fitted(Norm(), reference)._calibration.index
    reference.loc[places[:2], "c"], test["c"] = [1, 2], 3.0
    pvalues = [fitted(Norm(), reference).pvalues(test)[0]]
    for place in places:  # each calibration row changes places with the test row
        swapped = reference.copy()
        swapped.loc[place] = test.loc[0]
        pvalues.append(fitted(Norm(), swapped).pvalues(reference.loc[[place]])[0])
    np.testing.assert_allclose(np.sort(pvalues), np.arange(1, 11) / 10)
    assert pvalues[:3] == [0.1, 0.3, 0.2]


def test_rare_flags_do_not_crowd_out_gross_outliers():
    rng = np.random.default_rng(0)
    rows = np.column_stack([rng.normal(size=(200, 2)), rng.random((200, 60)) < 0.004])
    rows[0, :2] = 9
    assert fitted(Norm(), rows[2:]).pvalues(rows[:1])[0] == 0.01


def test_a_batch_label_counts_only_if_the_pipeline_reads_it():
    test, reference = tables()
    reference, test = reference.assign(run="old"), test.assign(c=2.0, run="new")
    pipeline = make_pipeline(make_column_transformer((StandardScaler(), ["a", "b"])), OneClassSVM())
    with warnings.catch_warnings(action="error"):
        assert fitted(pipeline, reference).pvalues(test).mean() > 0.3
    with pytest.warns(odd.OddspotWarning, match="'c', 'run', so all score as odd"):
        assert (fitted(Norm(), reference).pvalues(test) == 0.01).all()


def test_a_detector_stored_without_constants_keeps_its_pvalues_and_warns():
    test, reference = tables()
    detector = fitted(Norm(), reference)
    expected = detector.pvalues(test)
    del detector._constants
    test.loc[0, "c"] = 50
    with pytest.warns(odd.OddspotWarning, match="differ in 'c'.*Fit it again"):
        np.testing.assert_array_equal(detector.pvalues(test), expected)


@pytest.mark.parametrize(("usual", "other"), [(0.0, 0.01), (1e6, 1e6 + 1), ("DAPI", "Hoechst")])
def test_acode_singles_them_out(usual, other):
    test, reference = (frame.assign(c=usual) for frame in tables(n=600, m=100))
    test.loc[:19, "c"] = other
    found = odd.acode(test, reference, learners="one-class-svm", local_tests="fisher", rng=0)
    assert found.rejected[:20].all()
    assert found.rejected.sum() <= 24
    assert any("c (20 test rows)" in note for note in found.notes)
