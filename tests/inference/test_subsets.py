import numpy as np
import pandas as pd
import pytest

import oddspot as odd
from oddspot.inference.subsets import resolve_subset

LABELS = {"size": 4, "names": ["96", "2", "b", "b"], "groups": ["x", "y", None, "x"]}


@pytest.mark.parametrize(
    ("subset", "group", "expected"),
    [
        (None, None, [0, 1, 2, 3]),
        ([], None, []),
        ([True, False, False, True], None, [0, 3]),
        (pd.Series([False, True, False, False], dtype="boolean"), None, [1]),
        (pd.Series([True, False, False, False], [96, 2, "b", "b"]), None, [0]),
        ([3, 0, 3], None, [0, 3]),
        (np.array([3], dtype=np.uint64), None, [3]),
        ({2, 1}, None, [1, 2]),
        (range(2), None, [0, 1]),
        (1, None, [1]),
        ("2", None, [1]),
        (np.array(["2", "96"]), None, [0, 1]),
        (None, "x", [0, 3]),
        (None, ["y", "x"], [0, 1, 3]),
    ],
)
def test_ways_to_name_a_subset(subset, group, expected):
    assert resolve_subset(subset, group, **LABELS).tolist() == expected


@pytest.mark.parametrize(
    ("subset", "group", "message"),
    [
        ([96], None, "out of range: 96.*Names are strings"),
        ([-1], None, "out of range: -1"),
        ([True], None, "mask of length 1"),
        ([0.0, 1.0], None, "whole positions"),
        ([0, "b"], None, "only one of those"),
        ([True, 2], None, "only one of those"),
        (np.ones((2, 2), int), None, "must be a mask"),
        (["97"], None, "unknown names: 97"),
        ("x", None, "write group='x'"),
        ("b", None, "several test items share: b"),
        (None, "z", "'z' is not among the test items' groups: x, y"),
        ([0], "x", "not both"),
        ([1, 0, 0, 1], None, "give True and False"),
        (pd.Series([True, False, False, False], [2, 0, 1, 3]), None, "another order"),
        (pd.Series([True, False, False, False], ["2", "96", "b", "b"]), None, "another order"),
        (pd.Index([2]), None, "also the names of other test items"),
    ],
)
def test_bad_subsets(subset, group, message):
    with pytest.raises(ValueError, match=message):
        resolve_subset(subset, group, **LABELS)


@pytest.mark.filterwarnings("error")
def test_positions_that_could_be_names_are_pointed_out():
    closed = odd.closed_testing([0, 1, 9, 8], np.arange(5), names=[1, 2, 3, 4])
    with pytest.warns(odd.OddspotWarning, match="also the names"):
        assert closed.pvalue([2, 3]) == closed.pvalue(["3", "4"])
    assert closed.pvalue(closed.order[:2]) == closed.pvalue(range(2, 4))
    assert resolve_subset(pd.Index([1]), None, size=2, names=["0", "1"]).tolist() == [1]


def test_labels_that_the_items_lack():
    with pytest.raises(ValueError, match="have none"):
        resolve_subset("a", None, size=3)
    with pytest.raises(ValueError, match="have no groups"):
        resolve_subset(None, "a", size=3)
