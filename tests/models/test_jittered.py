import dataclasses

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import oddspot as odd
from oddspot.models import JitteredInhibition
from oddspot.models.jittered.posterior import first_reached
from oddspot.spatial.pattern import PackedPatterns


def test_a_packing_is_saturated(oblong):
    for pattern in JitteredInhibition(0.11, 0, 1).simulate(oblong, 20, rng=0):
        assert pdist(pattern.xy).min() >= 0.11
        discs = shapely.buffer(shapely.points(pattern.xy), 0.11 * 1.0005, quad_segs=32)
        assert shapely.union_all(discs).covers(oblong.geometry)


def test_the_law_is_that_of_plain_rejection(oblong, draw, statistics, assert_law):
    rng, plain, r = np.random.default_rng(0), [], [0.45, 0.6]
    for _ in range(300):
        darts, kept = rng.uniform([2, -1], [3.5, 0], (20_000, 2)) @ [1, 1j], []
        while len(darts):
            kept.append([darts[0].real, darts[0].imag])
            darts = darts[np.abs(darts - darts[0]) >= 0.4]
        xy = np.array(kept) + rng.normal(0, 0.03, (len(kept), 2))
        plain.append(xy[oblong.contains(xy) & (rng.random(len(xy)) < 0.9)])
    expected = statistics(PackedPatterns.of(plain), oblong, r)
    values = statistics(draw(JitteredInhibition(0.4, 0.03, 0.9), oblong, 4000), oblong, r)
    assert_law(values, expected.mean(axis=0), expected.std(axis=0), len(expected))


def test_discs_cover_the_known_share_of_the_plane(square, draw, assert_mean):
    """Random sequential adsorption of discs jams at 0.547."""
    batch = draw(JitteredInhibition(0.01, 0, 1), square, 30)
    central = [(np.abs(xy - 0.5) < 0.45).all(axis=1).sum() for xy in batch.split()]
    assert_mean(np.array(central) * np.pi * 0.005**2 / 0.81, 0.547)


def test_first_reached():
    curves = np.array([[0, 0.5, 1.5, 0], [2, 0, 0, 0], [0, 0, 0, 0]])
    assert first_reached(np.arange(1.0, 5), curves, 1).tolist() == [2.5, 1, 4]


def test_the_posterior_is_calibrated_and_informative():
    window = odd.Window.rectangle(x=(0, 1300), y=(0, 1000))
    rng = np.random.default_rng(0)
    truths = np.column_stack(
        [rng.uniform(55, 85, 40), rng.gamma(3, 10 / 3, 40), rng.uniform(0.5, 1, 40)]
    )
    patterns = [
        odd.PointPattern(JitteredInhibition(*truth).simulate(window, rng=rng)[0].xy, window)
        for truth in truths
    ]
    fits = JitteredInhibition.fit(patterns, n_simulations=10_000, unit=1, rng=0).components
    low, high = np.quantile([fit.posterior for fit in fits], [0.05, 0.95], axis=1)
    covered = ((low <= truths) & (truths <= high)).mean(axis=0)
    assert (covered >= 0.9 - 4 * np.sqrt(0.9 * 0.1 / 40)).all()
    assert np.median(high - low, axis=0)[0] < 15


def test_simulations_draw_from_the_posterior_unless_a_parameter_is_replaced(square, draw):
    model = JitteredInhibition(0.1, 0, 0.6, posterior=[[0.1, 0, 0.2], [0.1, 0, 0.6], [0.1, 0, 1]])
    assert np.diff(draw(model, square, 200).starts).std() > 20
    held = dataclasses.replace(model, activation=1)
    assert np.diff(draw(held, square, 200).starts).std() < 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": 1}, "leaves no room"),
        ({"unit": 1e-9}, "too long"),
        ({"unit": -1}, "unit must be"),
        ({"n_simulations": 10}, "at least 1000"),
    ],
)
def test_bad_options(options, message, square):
    with pytest.raises(ValueError, match=message):
        JitteredInhibition.fit(odd.models.Poisson(50).simulate(square, rng=0), **options)


@pytest.mark.parametrize("posterior", [[1, 2, 3], [[0.1, 0, 2]], [[np.nan, 0, 1]]])
def test_a_bad_posterior(posterior):
    with pytest.raises(ValueError, match="must"):
        JitteredInhibition(0.1, 0, 1, posterior=posterior)
