import os
import subprocess
import sys

import pytest

CHECK = """
import numba, numpy as np
from oddspot.spatial.summaries.close_points import LANES, keep_close

@numba.njit
def close_to_origin(x, y, n, dx, dy):
    count = 0
    for first in range(0, n, LANES):
        count = keep_close(x, y, first, n - first, 0.0, 0.0, 0.64, dx, dy, count, None, None)
    return count

for n in 0, 1, 7, 1001:
    x, y = xy = np.random.default_rng(n).random((2, n + LANES))
    dx, dy = shifts = np.empty_like(xy)
    expected = xy[:, :n][:, (x * x + y * y <= 0.64)[:n]]
    assert np.array_equal(shifts[:, : close_to_origin(x, y, n, dx, dy)], expected)
"""


@pytest.mark.parametrize("processor", [{}, {"NUMBA_CPU_NAME": "generic"}], ids=["this", "plain"])
def test_close_points_are_kept_with_and_without_vector_instructions(processor):
    subprocess.run([sys.executable, "-c", CHECK], env=os.environ | processor, check=True)
