import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pyod.models.ecod import ECOD
from pyod.models.iforest import IForest
from pyod.models.knn import KNN
from scipy import sparse, stats
from sklearn.base import BaseEstimator, clone
from sklearn.compose import make_column_transformer
from sklearn.covariance import EllipticEnvelope
from sklearn.ensemble import IsolationForest, RandomForestClassifier
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KernelDensity, LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import OneClassSVM

import oddspot as odd

REFERENCE = np.random.default_rng(0).normal(size=(198, 2))
FAR_AND_NEAR = np.array([[8.0, 8.0], [0.0, 0.0]])


class FirstColumn(BaseEstimator):
    def fit(self, X):
        self.seen_ = np.array(X)
        return self

    def score_samples(self, X):
        return -np.asarray(X)[:, 0]


class Distance:
    """No scikit-learn estimator, and no convention to go by."""

    def fit(self, X):
        self.centre = X.mean(axis=0)

    def decision_function(self, X):
        return np.linalg.norm(X - self.centre, axis=1)


class PlaceInBatch(FirstColumn):
    def score_samples(self, X):
        return -np.arange(len(X))


def fitted(detector, reference=REFERENCE, **options):
    return odd.ConformalDetector(detector, **{"random_state": 0, **options}).fit(reference)


@pytest.mark.parametrize(
    "detector",
    [
        None,
        OneClassSVM(),
        LocalOutlierFactor(),
        EllipticEnvelope(),
        GaussianMixture(),
        GridSearchCV(KernelDensity(), {"bandwidth": [0.5, 1]}, cv=2),
        make_pipeline(StandardScaler(), LocalOutlierFactor()),
        IForest(n_estimators=30),
        ECOD(),
        make_pipeline(StandardScaler(), KNN()),
        make_pipeline(StandardScaler(), make_pipeline(KNN())),
    ],
    ids=lambda detector: type(detector).__name__,
)
def test_every_family_scores_in_the_right_direction(detector):
    far, near = fitted(detector).pvalues(FAR_AND_NEAR)
    assert far <= 0.03
    assert near > 0.3


def test_an_unknown_convention_is_asked_for():
    with pytest.raises(ValueError, match="direction='high'"):
        fitted(Distance())
    assert fitted(Distance(), direction="high").pvalues(FAR_AND_NEAR)[0] == 0.01
    assert fitted(Distance(), direction="low").pvalues(FAR_AND_NEAR)[0] == 1


def test_no_calibration_row_trains():
    detector = fitted(FirstColumn(), calibration_size=50)
    both = np.concatenate([detector.detector_.seen_[:, 0], detector.calibration_scores_])
    assert len(detector.calibration_scores_) == 50
    np.testing.assert_array_equal(np.sort(both), np.sort(REFERENCE[:, 0]))


def test_it_clones_and_pickles_and_leaves_the_users_detector_alone():
    forest = IsolationForest(n_estimators=10)
    detector = fitted(forest)
    expected = detector.pvalues(REFERENCE)
    for twin in (clone(detector).fit(REFERENCE), pickle.loads(pickle.dumps(detector))):
        np.testing.assert_array_equal(twin.pvalues(REFERENCE), expected)
    assert forest.random_state is None
    assert not hasattr(forest, "estimators_")
    assert detector.get_params()["detector__n_estimators"] == 10


@pytest.mark.parametrize("detector", [Distance(), PlaceInBatch()], ids=["honest", "by place"])
def test_marginal_pvalues_are_uniform(detector):
    rng, runs = np.random.default_rng(1), 300
    pvalues = [
        fitted(detector, rng.normal(size=(18, 2)), direction="high", random_state=rng).pvalues(
            rng.normal(size=(1, 2))
        )[0]
        for _ in range(runs)
    ]
    counts = np.bincount(np.rint(np.multiply(pvalues, 10)).astype(int), minlength=11)[1:]
    assert stats.chisquare(counts).pvalue > 0.001


def test_conditional_prediction_sets_hold_for_most_references_and_marginal_ones_do_not():
    rng, runs = np.random.default_rng(2), 100
    grid = np.linspace(0, 1, 1001)[:, None]
    short = np.zeros(2)
    for _ in range(runs):
        detector = fitted(FirstColumn(), rng.random((200, 1)))
        short += [
            detector.in_prediction_set(grid, alpha=0.2, adjustment=adjustment).mean() < 0.8
            for adjustment in (None, "monte-carlo")
        ]
    assert short[0] / runs > 0.25
    assert short[1] / runs <= 0.1 + 3 * math.sqrt(0.09 / runs)


def test_the_bound_at_a_rows_score_is_its_conditional_pvalue():
    detector = fitted(OneClassSVM())
    rows = np.random.default_rng(3).normal(size=(30, 2))
    np.testing.assert_array_equal(
        detector.false_positive_bound(adjustment="simes", delta=0.2)(detector.outlier_scores(rows)),
        detector.pvalues(rows, adjustment="simes", delta=0.2),
    )


def test_a_detector_that_depends_on_the_batch_gets_no_adjustment():
    detector = fitted(ECOD())
    with pytest.raises(ValueError, match="ECOD scores a row differently"):
        detector.pvalues(FAR_AND_NEAR, adjustment="simes")
    with pytest.raises(ValueError, match="only its marginal"):
        detector.false_positive_bound()


def test_batches_are_tested_under_their_own_labels():
    detector = fitted(FirstColumn())
    rows = np.random.default_rng(4).normal(size=(12, 2))
    rows[::2, 0] += 2.5
    labels = ["shifted", "plain"] * 6
    marginal = detector.batch_pvalues(rows, labels, local_test="wmw")
    assert list(marginal.index) == ["shifted", "plain"]
    peer = stats.mannwhitneyu(
        rows[1::2, 0], detector.calibration_scores_, alternative="greater", method="exact"
    )
    assert marginal["plain"] == pytest.approx(peer.pvalue, abs=0.02)
    assert marginal["shifted"] < 0.01
    conditional = detector.batch_pvalues(rows, labels, adjustment="simes")
    each = detector.pvalues(rows[::2], adjustment="simes")
    assert conditional["shifted"] == pytest.approx(stats.combine_pvalues(each).pvalue)


def test_frames_reach_the_pipeline_with_columns_matched_by_name():
    frame = pd.DataFrame(REFERENCE, columns=["a", "b"]).assign(site=["x", "y"] * 99)
    encoder = make_column_transformer((OneHotEncoder(), ["site"]), remainder=StandardScaler())
    detector = fitted(make_pipeline(encoder, OneClassSVM()), frame)
    assert list(detector.feature_names_in_) == ["a", "b", "site"]
    np.testing.assert_array_equal(
        detector.pvalues(frame[["site", "b", "a"]]), detector.pvalues(frame)
    )
    with pytest.raises(ValueError, match=r"reference: 'b'.*test rows: 'B'"):
        detector.pvalues(frame.rename(columns={"b": "B"}))


def test_sparse_rows_and_texts():
    dense, thin = fitted(OneClassSVM()), fitted(OneClassSVM(), sparse.coo_array(REFERENCE))
    np.testing.assert_allclose(
        thin.pvalues(sparse.csr_matrix(FAR_AND_NEAR)), dense.pvalues(FAR_AND_NEAR)
    )
    words = np.random.default_rng(5).choice(["cell", "gland", "nerve"], (60, 8))
    reader = fitted(make_pipeline(TfidfVectorizer(), OneClassSVM()), [" ".join(w) for w in words])
    assert reader.pvalues(["nothing of the kind"])[0] == 1 / 31


def test_random_ties_restore_uniformity():
    detector, same = fitted(FirstColumn(), np.zeros((200, 1))), np.zeros((500, 1))
    assert (detector.pvalues(same) == 1).all()
    assert 0.35 < detector.pvalues(same, ties="random", rng=0).mean() < 0.65


def test_a_prediction_set_that_cannot_exclude_anything_warns():
    with pytest.warns(odd.OddspotWarning, match="holds every row"):
        assert fitted(FirstColumn()).in_prediction_set(FAR_AND_NEAR, alpha=0.001).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted(RandomForestClassifier()), "Give classifiers to acode"),
        (lambda: fitted(OneClassSVM), r"OneClassSVM\(\)"),
        (lambda: fitted("svm"), "with a fit method"),
        (lambda: fitted(StandardScaler()), "no score_samples"),
        (lambda: fitted(None, REFERENCE[:2]), "2, where 4 would do"),
        (lambda: fitted(None, REFERENCE[:, 0]), "reshape"),
        (lambda: fitted(None, calibration_size=1.5), "calibration_size"),
        (lambda: fitted(None, random_state="a"), "random_state must be"),
        (lambda: fitted(FirstColumn()).pvalues(np.zeros((1, 3))), "same columns"),
        (lambda: fitted(FirstColumn()).pvalues([[np.nan, 0]]), "NaN as the score of 1"),
        (lambda: fitted(FirstColumn()).batch_pvalues(FAR_AND_NEAR, ["a"]), "each of the 2"),
        (lambda: fitted(FirstColumn()).batch_pvalues(FAR_AND_NEAR, ["a", None]), "no label"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_it_must_be_fitted_first():
    with pytest.raises(NotFittedError):
        odd.ConformalDetector().pvalues(REFERENCE)
