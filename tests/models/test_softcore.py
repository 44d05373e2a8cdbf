import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import oddspot as odd
from oddspot.models import SoftCore
from oddspot.models.sampling.lattice import make_lattice
from oddspot.models.softcore.repulsion import Likelihood


def h(places, earlier, radius, softness):
    return np.exp(-((radius / cdist(places, earlier)) ** (2 / softness)).sum(axis=1))


@pytest.mark.parametrize("softness", [0.1, 0.3, 1.0])
def test_the_likelihood_equals_a_naive_one(softness, islands):
    pattern = odd.models.Poisson(25).simulate(islands, rng=0)[0]
    likelihood, xy = Likelihood(pattern), pattern.xy
    sites = likelihood.lattice.sites
    expected = [
        h(xy[[k]], xy[:k], 0.1, softness)[0] / h(sites, xy[:k], 0.1, softness).mean()
        for k in range(len(xy))
    ]
    np.testing.assert_allclose(likelihood.ratios(0.1, softness), expected, atol=2e-4)


@pytest.mark.parametrize(("radius", "softness", "noise"), [(0.2, 0.3, 0), (0.1, 0.9, 0.3)])
def test_the_last_point_has_the_stated_density(radius, softness, noise, islands, draw):
    """The chance of a place where h is lower than at the point is uniform."""
    sites, chances = make_lattice(islands, 1000).sites, []
    for xy in draw(SoftCore(1, radius, softness, noise), islands, 1000, count=20).split():
        weights, own = h(sites, xy[:-1], radius, softness), h(xy[-1:], xy[:-1], radius, softness)
        density = (1 - noise) * weights / weights.sum() + noise / len(sites)
        chances.append(density[weights < own].sum())
    assert stats.kstest(chances, "uniform").pvalue > 1e-4


def test_the_count_is_intensity_times_area(oblong):
    assert set(SoftCore(100.2, 0.03, 0.3, 0.1).simulate(oblong, 3, rng=0).counts) == {150}


def test_a_saturated_window_finishes_and_is_reported(square):
    patterns = SoftCore(40, 0.5, 0.1, 0).simulate(square, rng=0)
    assert patterns.counts.tolist() == [40]
    assert "almost no room" in patterns.notes[0]


def test_the_fit_recovers_the_parameters(islands, assert_mean):
    model = SoftCore(200 / islands.area, 0.06, 0.25, 0.15)
    fits = SoftCore.fit(model.simulate(islands, 8, rng=0)).components
    assert_mean([[f.radius, f.softness, f.noise] for f in fits], [0.06, 0.25, 0.15])


@pytest.mark.parametrize(
    ("subject", "radius", "softness", "noise"),
    [
        ("96", 56.3, 0.252, 0.265),
        ("149", 69.9, 0.226, 0.130),
        ("205", 66.2, 0.256, 0.096),
        ("23", 57.4, 0.303, 0.020),
    ],
)
def test_the_sweat_glands(subject, radius, softness, noise, shared_data):
    """The values are those of an independent, plain maximisation."""
    fit = SoftCore.fit(odd.load_sweat_glands(shared_data / "sweat-glands")[subject])
    assert fit.radius == pytest.approx(radius, rel=0.01)
    assert (fit.softness, fit.noise) == pytest.approx((softness, noise), abs=0.01)
