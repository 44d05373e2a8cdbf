"""Against R's GET 1.0-8 (Myllymäki and Mrkvička), whose output is in data/get-ranks.json."""

import itertools
import json

import numpy as np
import pytest

import oddspot as odd

CASES = list(
    itertools.product(
        ["smooth", "ties", "centered_l"],
        ["rank", "erl", "cont", "area"],
        ["two-sided", "less", "greater"],
    )
)


@pytest.fixture(scope="module")
def recorded(test_data):
    return json.loads((test_data / "get-ranks.json").read_text())


def find(recorded, name, measure, alternative):
    curves = recorded[name]
    (expected,) = (
        r for r in curves["results"] if (r["measure"], r["alternative"]) == (measure, alternative)
    )
    return np.array(curves["test"], float), np.array(curves["null"], float), expected


@pytest.mark.parametrize(("name", "measure", "alternative"), CASES)
def test_measures_and_pvalues(recorded, name, measure, alternative):
    test, null, expected = find(recorded, name, measure, alternative)
    ours = odd.rank_measure(np.vstack([null, test]), measure, alternative=alternative)
    np.testing.assert_allclose(ours, expected["pooled_measure"], rtol=1e-7, atol=1e-9)
    for ranking in "joint", "parallel":
        result = odd.curve_test(
            test, null, measure=measure, alternative=alternative, ranking=ranking
        )
        assert np.rint(100 * result.pvalues).tolist() == expected[f"{ranking}_counts"]


@pytest.mark.parametrize("measure", ["erl", "cont", "area"])
def test_envelopes(recorded, measure):
    test, null, expected = find(recorded, "smooth", measure, "two-sided")
    for band in expected["envelopes"]:
        (ours,) = odd.curve_test(test[band["test"]], null, measure=measure).envelopes
        np.testing.assert_allclose([ours.lower, ours.upper], [band["lower"], band["upper"]])
