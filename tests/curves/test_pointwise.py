import numpy as np
import pytest
from scipy.stats import rankdata

from oddspot.curves.pointwise import sort_curves


@pytest.mark.parametrize("n", [1, 2, 300, 9000])
def test_sorting_by_short_keys_is_exact_whatever_the_values(n):
    rng = np.random.default_rng(n)
    plain = rng.normal(size=n)
    columns = [
        plain,
        np.round(plain, 1),
        np.zeros(n),
        plain * 1e-310,
        np.clip(plain, -1, 1) * 1.7e308,
        np.where(np.arange(n) < 128, plain, plain * 1e9),  # beyond the range of the first rows
        np.where(np.arange(n) == 0, 1e12, 1 + plain * 1e-14),  # all but one share a key
    ]
    curves = np.column_stack(columns * 3)
    done = sort_curves(curves, n_jobs=2)
    np.testing.assert_array_equal(done.values, np.sort(curves, axis=0).T)
    np.testing.assert_array_equal(np.take_along_axis(curves.T, done.order, axis=1), done.values)
    np.testing.assert_array_equal(done.ranks, 2 * rankdata(curves, axis=0))
