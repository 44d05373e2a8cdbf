import math

import numpy as np
import pytest
from scipy import integrate, stats

import oddspot as odd
from oddspot.models import LGCP
from oddspot.models.lgcp.gaussian_field import TOLERANCE, draw_fields, embed, scaled_normals
from oddspot.models.lgcp.model import k_function
from oddspot.models.lgcp.placement import exponentials
from oddspot.spatial.summaries.catalogue import make_estimator


def test_the_ziggurat_is_normal_into_the_tails():
    z = scaled_normals(0, np.arange(4), np.ones(2**20, np.float32)).ravel()
    tail = np.geomspace(1e-5, 0.01, 8)
    shares = np.concatenate([[0], tail, np.linspace(0.02, 0.98, 97), 1 - tail[::-1], [1]])
    observed, _ = np.histogram(z, stats.norm.ppf(shares))
    assert stats.chisquare(observed, np.diff(shares) * len(z)).pvalue > 1e-4
    assert abs(np.mean(z[1:] * z[:-1])) < 4 / math.sqrt(len(z))


@pytest.mark.parametrize("scale", [0.03, 0.06, 0.5, 20])
def test_a_field_has_its_covariance_in_every_direction(scale, assert_mean):
    shape, steps = (7, 18), (0.04, 0.03)
    embedding = embed(shape, steps, 0.8, scale)
    assert embedding.error <= TOLERANCE
    fields = draw_fields(embedding, 0, np.arange(3000))[:, :, : embedding.shape[1]]
    for row, column in (0, 0), (1, 0), (0, 1), (2, 3), (6, 0), (0, 17), (6, 17):
        products = fields[:, : 7 - row, : 18 - column] * fields[:, row:, column:]
        distance = math.hypot(row * steps[0], column * steps[1])
        assert_mean(products.mean(axis=(1, 2)), 0.8 * math.exp(-distance / scale), slack=TOLERANCE)


def test_k_is_the_integral_of_the_pair_correlation():
    expected, _ = integrate.quad(lambda d: 2 * np.pi * d * np.exp(8 * np.exp(-d / 0.1)), 0, 17)
    assert k_function(np.linspace(0, 17, 513), [8, 0.1])[-1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shape", ["strip", "islands"])
def test_first_and_second_moments(shape, islands, draw, assert_mean):
    window = islands if shape == "islands" else odd.Window.rectangle(x=(0, 0.4), y=(-2, 1))
    model, r = LGCP(4.5, 1.0, 0.12), np.linspace(0, 0.15, 16)
    intensity, batch = math.exp(5), draw(model, window, 1200)
    counts = np.diff(batch.starts)
    assert_mean(counts, intensity * window.area)
    k = make_estimator("K", window, r, intensity=intensity)(batch)
    unbiased = k * (counts * (counts - 1))[:, None] / (intensity * window.area) ** 2
    assert_mean(unbiased[:, [1, 5, 15]], k_function(r, [1.0, 0.12])[[1, 5, 15]])


def test_a_coarse_field_is_reported(square):
    (note,) = LGCP(5, 0.6, 0.005).simulate(square, rng=0).notes
    assert "0.39 times its scale" in note


def test_the_fit_recovers_the_parameters(assert_mean):
    window, truth = odd.Window.rectangle(x=(0, 3), y=(0, 2)), [5, 0.6, 0.05]
    fits = LGCP.fit(LGCP(*truth).simulate(window, 20, rng=0)).components
    assert_mean([list(fit.parameters.values()) for fit in fits], truth)


def test_a_regular_pattern_is_fitted_as_poisson(square):
    pattern = odd.models.Strauss(300, 0, 0.04).simulate(square, rng=0)[0]
    fit = LGCP.fit(pattern)
    assert (fit.mean, fit.variance) == (math.log(len(pattern)), 0)


def test_exponentials_have_single_precision():
    fields = np.linspace(-80, 80, 6000, dtype=np.float32).reshape(2, 30, 100)
    exact = np.exp(fields[:, :, :97].astype(float))
    np.testing.assert_allclose(exponentials(fields, 97), exact, rtol=3e-7)
