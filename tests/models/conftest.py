import json

import numpy as np
import pytest

import oddspot as odd
from oddspot.spatial.summaries.catalogue import make_estimator


@pytest.fixture(scope="session")
def spatstat(test_data):
    return json.loads((test_data / "spatstat-models.json").read_text())


@pytest.fixture(scope="session")
def oblong():
    """The window of spatstat's recorded values."""
    return odd.Window.rectangle(x=(2, 3.5), y=(-1, 0))


@pytest.fixture(scope="session")
def draw():
    """Simulate a batch, without making a PointPattern of each."""

    def batch(model, window, n, count=None, key=1):
        return model._sampler(window, count).draw(key, np.arange(n))

    return batch


@pytest.fixture(scope="session")
def statistics():
    """For each pattern of a batch, its count and then L − r at some radii."""

    def table(batch, window, r):
        estimate = make_estimator("centered-L", window, np.array(r), intensity=1.0)
        return np.column_stack([np.diff(batch.starts), estimate(batch)])

    return table


@pytest.fixture(scope="session")
def assert_mean():
    """Each column's mean is within four standard errors of its target, plus any slack."""

    def check(values, expected, *, their_error=0.0, slack=0.0):
        values = np.asarray(values, dtype=float)
        error = np.hypot(values.std(axis=0, ddof=1) / np.sqrt(len(values)), their_error)
        mean = values.mean(axis=0)
        assert np.all(np.abs(mean - expected) <= 4 * error + slack), (mean, expected, error)

    return check


@pytest.fixture(scope="session")
def assert_law(assert_mean):
    """The columns have the means and standard deviations of a peer's `n` simulations."""

    def check(values, mean, sd, n):
        mean, sd = np.array(mean), np.array(sd)
        assert_mean(values, mean, their_error=sd / np.sqrt(n))
        squares = (values - values.mean(axis=0)) ** 2
        assert_mean(squares, sd**2, their_error=squares.std(axis=0) / np.sqrt(n))

    return check
