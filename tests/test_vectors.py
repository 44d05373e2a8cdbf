import numpy as np
import pytest
from numba import njit

from oddspot._vectors import WIDTH, aligned, load, sqrt, store, zeros


@njit
def every_operation(given, out):
    a, b, total = load(given, 1), load(given, 1 + WIDTH), zeros()
    total += a
    results = total + b, a - 2, 3 - b, a * b, a / b, 1 / a, a > b, max(a, b), min(a, 0.5), sqrt(a)
    for row, vector in enumerate(results):
        store(out, row * WIDTH, vector)


def test_vectors_compute_as_numpy_does_and_write_nothing_else():
    given = np.random.default_rng(0).random(2 * WIDTH + 1, np.float32)
    a, b = given[1:].reshape(2, WIDTH)
    every_operation(given, out := np.full((11, WIDTH), -1, np.float32))
    expected = [a + b, a - 2, 3 - b, a * b, a / b, 1 / a, a > b, np.maximum(a, b)]
    assert np.array_equal(out, [*expected, np.minimum(a, 0.5), np.sqrt(a), np.full(WIDTH, -1)])


@pytest.mark.parametrize("shape", [(1,), (3, 5), (7, 4104)])
def test_an_aligned_array_starts_on_a_line_of_the_cache(shape):
    for array in [aligned(shape, np.float32) for _ in range(8)]:
        assert (array.shape, array.dtype, array.ctypes.data % 64) == (shape, np.float32, 0)
