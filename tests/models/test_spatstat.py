"""Simulations and fits beside spatstat's."""

import pytest

import oddspot as odd
from oddspot.models import LGCP, MaternCluster, Poisson, Strauss, Thomas
from oddspot.models.strauss.pseudolikelihood import BorderFit


# The count, and L − r at 61/2048 and 0.125, in 2,500 simulations by spatstat on the unit square.
@pytest.mark.parametrize(
    ("model", "mean", "sd"),
    [
        (Poisson(200), [199.8, -0.00012, -0.00009], [13.9, 0.00203, 0.00261]),
        (Strauss(250, 0.6, 0.03), [198.9, -0.00615, -0.00120], [12.9, 0.00195, 0.00229]),
        (LGCP(5, 0.6, 0.05), [200.0, 0.00632, 0.00826], [24.1, 0.00287, 0.00524]),
    ],
    ids=["poisson", "strauss", "lgcp"],
)
def test_the_models_of_the_paper(model, mean, sd, square, draw, statistics, assert_law):
    assert model._sampler(square).notes == ()
    assert_law(statistics(draw(model, square, 2500), square, [61 / 2048, 0.125]), mean, sd, 2500)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("thomas", Thomas(25, 0.04, 5)),
        ("matern", MaternCluster(25, 0.08, 5)),
        ("strauss", Strauss(150, 0.2, 0.05)),
    ],
)
def test_laws_in_an_oblong(name, model, spatstat, oblong, draw, statistics, assert_law):
    values = statistics(draw(model, oblong, 2000), oblong, spatstat["r"])
    assert_law(values, **spatstat["laws"][name])


def recorded(case, window):
    return odd.PointPattern(list(zip(case["x"], case["y"], strict=True)), window)


def test_the_pseudolikelihood_is_that_of_ppm(spatstat, oblong):
    case = spatstat["regular"]
    beta, gamma, _ = BorderFit(recorded(case, oblong))(case["radius"])
    assert (beta[-1], gamma[-1]) == pytest.approx((case["beta"], case["gamma"]), rel=0.02)


def test_minimum_contrast_is_that_of_kppm(spatstat, oblong):
    case = spatstat["clustered"]
    pattern = recorded(case, oblong)
    thomas, matern, lgcp = Thomas.fit(pattern), MaternCluster.fit(pattern), LGCP.fit(pattern)
    for ours, name in [
        ((thomas.parent_intensity, thomas.scale), "thomas"),
        ((matern.parent_intensity, matern.radius), "matern"),
        ((lgcp.variance, lgcp.scale), "lgcp"),
    ]:
        assert ours == pytest.approx(tuple(case[name].values()), rel=0.01)
