import numpy as np
import pytest
import shapely
from scipy import stats

import oddspot as odd
from oddspot._random import stream
from oddspot.models import Poisson
from oddspot.models.sampling.variates import poisson


@pytest.mark.parametrize("mean", [0.3, 1.0, 7.5, 200.0, 1e6])
def test_poisson_numbers(mean):
    state, law = stream(0, 0), stats.poisson(mean)
    numbers = np.array([poisson(state, mean) for _ in range(20_000)])
    spread = law.cdf(numbers - 1) + np.random.default_rng(0).random(20_000) * law.pmf(numbers)
    assert stats.kstest(spread, "uniform").pvalue > 1e-4


def test_points_are_uniform_in_a_polygon(islands, draw):
    xy = draw(Poisson(1), islands, 1, count=100_000).xy
    x, y = np.linspace(0, 1.6, 8), np.linspace(0, 1.2, 6)
    boxes = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])
    expected = shapely.area(shapely.intersection(boxes, islands.geometry)) / islands.area * len(xy)
    observed = np.histogram2d(*xy.T, [x, y])[0]
    assert stats.chisquare(observed[expected > 0], expected[expected > 0]).pvalue > 1e-4


def test_a_window_that_is_a_speck_in_its_rectangle(assert_mean):
    window = odd.Window(shapely.box(0, 0, 1, 1) | shapely.box(1e7, 1e7, 1e7 + 3, 1e7 + 1))
    assert_mean(Poisson(1).simulate(window, count=2000, rng=0)[0].xy[:, 0] > 2, 0.75)


def test_the_fit_is_count_over_area(oblong):
    assert Poisson.fit(odd.PointPattern([[3, -0.5]] * 3, oblong)) == Poisson(2)
    with pytest.warns(odd.OddspotWarning, match="half a point"):
        assert Poisson.fit(odd.PointPattern([], oblong)) == Poisson(0.5 / 1.5)


@pytest.mark.parametrize("count", [None, 40])
def test_points_follow_an_intensity_function(square, draw, assert_mean, count):
    model = Poisson(lambda x, y: 200 * x * (y < 0.5))
    batch = draw(model, square, 300, count=count)
    assert stats.kstest(batch.xy[:, 0] ** 2, "uniform").pvalue > 1e-4
    assert batch.xy[:, 1].max() < 0.5
    if count:
        assert set(batch.counts) == {40}
    else:
        assert_mean(batch.counts, 50)
        assert_mean((batch.counts - 50) ** 2, 50)
    assert str(model) == "Poisson(intensity=lambda(x, y))"


@pytest.mark.parametrize(
    ("intensity", "message"),
    [
        (lambda x, y: x - 0.5, "intensity is -0"),
        (lambda x, y: 0, "is 0 all over"),
        (lambda x, y: np.where(np.hypot(x - 0.3, y - 0.3) < 4e-4, 1e9, 2e6), "too narrow"),
    ],
)
def test_an_intensity_that_cannot_be_simulated_is_refused(square, intensity, message):
    with pytest.raises(ValueError, match=message):
        Poisson(intensity).simulate(square, 9, rng=0, n_jobs=1)


def test_an_intensity_that_reduces_arrays_to_one_number_is_no_constant(square):
    for_one, for_arrays = (lambda x, y: 200 * np.max([x, y])), (lambda x, y: 200 * np.maximum(x, y))
    one, other = (Poisson(f).simulate(square, rng=0)[0] for f in (for_one, for_arrays))
    assert np.array_equal(one.xy, other.xy)
