from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.mixture import GaussianMixture

import oddspot as odd
from oddspot.tables.features import read_columns
from oddspot.tables.precision import as_in_reference

FAULTS = Path(__file__).parent.parent / "data" / "faults" / "tables"
VALUES = np.array([0.1, 1 / 3, -1000.1, 1e11, 2e-9 / 3])
SPELLINGS = {
    "single": VALUES.astype(np.float32).astype(float),
    "single as text": np.array([float(f"{x:.9g}") for x in VALUES.astype(np.float32)]),
    "15 digits": np.array([float(f"{x:.15g}") for x in VALUES]),
}


@pytest.mark.parametrize("other", SPELLINGS.values(), ids=SPELLINGS)
def test_a_number_in_another_precision_becomes_the_references(other):
    np.testing.assert_array_equal(as_in_reference(other, VALUES), VALUES)
    np.testing.assert_array_equal(as_in_reference(VALUES, other), other)


def test_numbers_that_differ_in_earnest_stay():
    values = np.array([2.0**31 + 1, 1.7e15 + 1, 0.1000001, 1e-60, np.nan, np.inf, 1e300])
    np.testing.assert_array_equal(as_in_reference(values, np.array([2.0**31, 1.7e15, 0.1])), values)


def test_categories_match_across_precisions():
    test, reference = (
        pd.DataFrame({"x": pd.Categorical(x)}) for x in (SPELLINGS["single"], VALUES)
    )
    assert read_columns(test, reference)["x"].nunique() == len(VALUES)


def test_a_csv_is_not_told_from_single_precision_parquet():
    test = odd.read_table(FAULTS / "float32_batch.csv")
    reference = pd.read_parquet(FAULTS / "float32_reference.parquet")
    found = odd.acode(test, reference, learners=["adaboost", "local-outlier-factor"], rng=0)
    assert (found.bound(), found.rejected.sum(), found.warnings) == (0, 0, ())


@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame])
@pytest.mark.parametrize(("fitted", "tested"), [("f4", "f8"), ("f8", "f4")])
def test_equal_rows_keep_their_calibration_score_in_any_float_type(fitted, tested, container):
    rows = 100 + 0.1 * np.random.default_rng(0).integers(3, size=(200, 2))
    detector = odd.ConformalDetector(GaussianMixture(), random_state=0)
    same, other = (container(rows.astype(kind)) for kind in (fitted, tested))
    bound = detector.fit(same).false_positive_bound(adjustment="simes")
    expected = detector.pvalues(same, adjustment="simes")
    np.testing.assert_array_equal(bound(detector.outlier_scores(other)), expected)
    np.testing.assert_array_equal(detector.pvalues(other, adjustment="simes"), expected)
