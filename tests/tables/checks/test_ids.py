import numpy as np
import pandas as pd
import pytest
from sklearn.frozen import FrozenEstimator
from sklearn.svm import OneClassSVM

import oddspot as odd
from oddspot.tables.checks.ids import find_ids

RNG = np.random.default_rng(0)
NOISE, FEW = RNG.normal(size=60), RNG.integers(1, 7, 60)
LARGE = np.rint(NOISE * 1e6)
QUICK = {"learners": "one-class-svm", "local_tests": "fisher", "rng": 0, "n_jobs": 1}


def judged(name, column):
    reference = pd.DataFrame({name: column, "mass": NOISE})
    ids, _, warnings = find_ids(reference[:5], reference)
    return "left out" if ids == [name] else "warned of" if warnings else "used"


@pytest.mark.parametrize(
    "name",
    [
        *("Object", "cell_ID", "fov", "CellID", "cellid", "ObjectNumber", "ImageNumber", "ROI"),
        *("Object ID", "id", "Unnamed: 0", "index", "donor.id", "Field of View", "barcode"),
    ],
)
def test_an_id_is_known_by_its_name_unless_it_holds_fractions(name):
    assert judged(name, FEW) == judged(name, [f"x{i}" for i in FEW]) == "left out"
    assert judged(name, NOISE) == "used"


@pytest.mark.parametrize(
    "name",
    [
        *("lipid", "uric acid", "width", "ID2", "IDO1", "mitotic index", "NO", "cell_count"),
        *("number of nuclei", "Object area", "objects", "image_width", "label", "batch", 0),
    ],
)
def test_measurements_with_similar_names_are_used(name):
    assert judged(name, FEW) == "used"


@pytest.mark.parametrize(
    ("name", "column", "outcome"),
    [
        ("x", np.arange(60.0), "left out"),
        ("x", np.arange(60)[::-1] * 10, "left out"),
        ("x", RNG.permutation(60) + 1000, "left out"),
        ("x", np.arange(60) * 0.25, "left out"),
        ("x", np.cumsum(RNG.choice([1, 1, 1, 2, 40], 60)), "left out"),
        ("x", np.arange(60) % 20, "left out"),
        ("x", [None, *range(59)], "left out"),
        ("x", [f"s{i}" for i in range(60)], "left out"),
        ("x", np.sort(LARGE), "warned of"),
        ("lot number", LARGE, "warned of"),
        ("reads", LARGE, "used"),
        ("x", np.sort(NOISE), "used"),
        ("x", np.sort(FEW), "used"),
        ("x", np.arange(60) % 7, "used"),
        ("x", np.ones(60), "used"),
        ("x", np.full(60, np.nan), "used"),
        ("x", ["n.d.", *map(str, NOISE[1:])], "used"),  # so that the slip is an error
    ],
)
def test_an_id_is_known_by_its_values(name, column, outcome):
    assert judged(name, column) == outcome


@pytest.fixture
def numbered():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(260, 2)), columns=["a", "b"])
    frame.insert(0, "n", np.arange(260))
    return frame[200:], frame[:200]


def test_ids_are_left_out_aloud_and_can_be_put_back(numbered):
    found = odd.acode(*numbered, **QUICK)
    without = odd.acode(*(table.drop(columns="n") for table in numbered), **QUICK)
    pd.testing.assert_frame_equal(found.to_frame(), without.to_frame())
    assert (found.settings["columns"], found.warnings) == (["a", "b"], ())
    assert "left out: 'n'. To put one back, give keep='n'" in found.notes[0]
    assert found.notes[0] in str(found)
    for keep in "n", ["n"]:
        kept = odd.acode(*numbered, **QUICK, keep=keep)
        assert (kept.settings["columns"], kept.warnings) == (["n", "a", "b"], ())
        assert kept.bound() > 10 > found.bound()
    with pytest.raises(ValueError, match=r"keep names 'm', which neither table has.*'n', 'a'"):
        odd.acode(*numbered, keep="m")


@pytest.mark.parametrize("lacking", [0, 1])
def test_an_id_may_be_in_one_table_alone(numbered, lacking):
    tables = [
        table.drop(columns="n") if i == lacking else table for i, table in enumerate(numbered)
    ]
    assert odd.acode(*tables, **QUICK).settings["columns"] == ["a", "b"]


def test_the_last_column_is_kept_with_a_warning(numbered):
    with pytest.warns(odd.OddspotWarning, match="'n' looks like a row id"):
        assert odd.acode(*(table[["n"]] for table in numbered), **QUICK).bound() > 10


def test_a_frozen_learner_still_gets_the_columns_that_it_was_fitted_on(numbered):
    frozen = FrozenEstimator(OneClassSVM().fit(numbered[1] + 0.5))
    assert odd.acode(*numbered, **QUICK | {"learners": frozen}).warnings == ()


def test_sparse_columns_count_as_their_dense_selves():
    rng = np.random.default_rng(0)
    dense = pd.DataFrame({"mass": rng.normal(size=130), "flag": rng.integers(0, 2, 130)})
    sparse = dense.astype({"mass": "Sparse[float]", "flag": "Sparse[int]"})
    options = {"learners": "one-class-svm", "local_tests": "simes", "rng": 0}
    found, expected = (odd.acode(one[:30], one[30:], **options) for one in (sparse, dense))
    np.testing.assert_array_equal(found.scores, expected.scores)
