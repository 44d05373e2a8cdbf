import numpy as np
import pandas as pd
import pytest
from pyod.models.cof import COF
from sklearn.compose import make_column_transformer
from sklearn.ensemble import IsolationForest
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, StandardScaler
from sklearn.svm import OneClassSVM

import oddspot as odd

ROWS = np.random.default_rng(0).normal(size=(198, 2))
FOREST = IsolationForest(n_estimators=10)


def fitted(detector, reference=ROWS):
    return odd.ConformalDetector(detector, random_state=0).fit(reference)


@pytest.mark.parametrize("encoder", [OneHotEncoder(), OrdinalEncoder()])
@pytest.mark.parametrize("levels", [["DAPI", "Hoechst", "PI"], [1, 3, 2]])
def test_a_category_that_the_reference_lacks_is_odd(encoder, levels):
    reference = pd.DataFrame(ROWS, columns=["a", "b"]).assign(stain=levels[:2] * 99)
    columns = make_column_transformer((encoder, ["stain"]), remainder=StandardScaler())
    test = pd.DataFrame({"a": 0.0, "b": 0.0, "stain": levels})
    pvalues = fitted(make_pipeline(columns, OneClassSVM()), reference).pvalues(test)
    assert pvalues[2] == 0.01
    assert pvalues[:2].min() > 0.2
    assert encoder.handle_unknown == "error"


@pytest.mark.parametrize("detector", [FOREST, make_pipeline(StandardScaler(), FOREST)])
def test_a_gap_that_the_detector_never_saw_is_refused(detector):
    with pytest.raises(ValueError, match=r"NaN in 1 row \(by position: 1\).*SimpleImputer"):
        fitted(detector).pvalues([[0, 0], [np.nan, 0]])


def test_gaps_pass_where_they_are_imputed_or_usual():
    assert fitted(make_pipeline(SimpleImputer(), FOREST)).pvalues([[np.nan, 0]])[0] > 0.2
    detector = fitted(FOREST, np.where(ROWS > [1, 9], np.nan, ROWS))
    assert detector.pvalues([[np.nan, 0]])[0] > 0.2
    with pytest.raises(ValueError, match="every column of 1 row"):
        detector.pvalues([[np.nan, np.nan]])


def test_a_frozen_detector_is_used_as_it_is():
    svm = OneClassSVM().fit(np.random.default_rng(1).normal(size=(50, 2)))
    scores = fitted(FrozenEstimator(svm)).outlier_scores(ROWS[:3] + 1)
    np.testing.assert_array_equal(scores, -svm.score_samples(ROWS[:3] + 1))
    options = {"learners": FrozenEstimator(svm), "local_tests": "fisher", "rng": 0}
    assert odd.acode(ROWS[:30] + 4, ROWS, **options).bound() > 20


def test_a_detector_that_needs_a_large_batch():
    detector = fitted(COF(), ROWS[:78])
    assert detector.pvalues([[9.0, 9.0]])[0] <= 0.05
    with pytest.raises(ValueError, match="only its marginal"):
        detector.false_positive_bound()
