import numpy as np
import pytest

import oddspot as odd
from oddspot.models import MaternCluster, Thomas
from oddspot.spatial.pattern import PackedPatterns


def naive(model, window, rng, count=None):
    """Every parent that can matter, and all its offspring or `count` of them."""
    parent_intensity, spread, offspring = model.parameters.values()
    low, high = np.reshape(window.bounds, (2, 2)) + spread * np.array([[-5], [5]])
    parents = rng.uniform(low, high, (rng.poisson(parent_intensity * np.prod(high - low)), 2))
    n = rng.poisson(offspring * len(parents)) if count is None else 10 * count
    if isinstance(model, Thomas):
        offsets = rng.normal(size=(n, 2))
    else:
        turned = np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
        offsets = np.column_stack([turned.real, turned.imag])
    xy = parents[rng.integers(len(parents), size=n)] + spread * offsets
    return xy[window.contains(xy)][:count]


@pytest.mark.parametrize(
    ("model", "count"),
    [(Thomas(5, 0.2, 8), None), (MaternCluster(5, 0.3, 8), None), (Thomas(20, 0.05, 2), 60)],
    ids=str,
)
def test_the_law_is_that_of_a_naive_simulator(model, count, oblong, draw, statistics, assert_law):
    rng, r = np.random.default_rng(0), [0.05, 0.2]
    plain = PackedPatterns.of([naive(model, oblong, rng, count) for _ in range(800)])
    expected = statistics(plain, oblong, r)
    values = statistics(draw(model, oblong, 3000, count), oblong, r)
    assert_law(values, expected.mean(axis=0), expected.std(axis=0), len(expected))


def test_parents_count_however_far_off(square, draw, assert_mean):
    assert_mean(np.diff(draw(Thomas(2, 1e4, 20), square, 500).starts), 40)


@pytest.mark.parametrize("family", [Thomas, MaternCluster])
def test_the_fit_recovers_the_parameters(family, assert_mean):
    window, truth = odd.Window.rectangle(x=(0, 3), y=(0, 2)), [25, 0.03, 6]
    fits = family.fit(family(*truth).simulate(window, 20, rng=0)).components
    assert_mean([list(fit.parameters.values()) for fit in fits], truth)
