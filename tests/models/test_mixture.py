"""Mixtures, and users' own simulators."""

import dataclasses

import numpy as np
import pytest

import oddspot as odd
from oddspot.models import Mixture, Poisson, SoftCore
from oddspot.models.catalogue import as_model


def uniform(window, rng, count=None):
    return rng.random((rng.poisson(30) if count is None else count, 2))


def test_picks_are_even_and_name_the_component(square, assert_mean):
    mixture = Mixture([SoftCore(count, 0, 0.5, 0) for count in (1, 2, 3)])
    picks = mixture._sampler(square).picks(5, np.arange(3000))
    assert (np.diff(mixture._sampler(square).draw(5, np.arange(3000)).starts) == picks + 1).all()
    assert_mean(picks[:, None] == np.arange(3), 1 / 3)


def test_a_pick_is_independent_of_what_the_component_draws(square, draw, assert_mean):
    one = [SoftCore(count, 0, 0.5, 0) for count in (1, 2, 3)]
    batch = draw(Mixture([Mixture(one[:2]), one[2]]), square, 4000)
    counts = np.diff(batch.starts)
    assert_mean(counts[:, None] == [1, 2, 3], [0.25, 0.25, 0.5])
    assert_mean(batch.xy[batch.starts[:-1][counts == 3]], 0.5)


def test_a_fit_can_be_rebuilt_with_its_reference(square):
    fit = SoftCore.fit(SoftCore(60, 0.08, 0.2, 0.3).simulate(square, 2, rng=0))
    quiet = Mixture(
        [dataclasses.replace(c, noise=0) for c in fit.components], reference=fit.reference
    )
    assert quiet.reference is fit.reference
    assert str(quiet) == "Mixture of 2 SoftCore fits"
    rows = quiet.parameters["components"]
    assert [(row["fitted_to"], row["noise"]) for row in rows] == [("1", 0), ("2", 0)]
    with pytest.raises(ValueError, match="2 patterns for 1 component"):
        Mixture(fit.components[:1], reference=fit.reference)


@pytest.mark.parametrize(
    ("components", "message"),
    [([], "no model"), (Poisson(1), "a list"), ([3], "must be a model"), ([Poisson], "the class")],
)
def test_bad_components(components, message):
    with pytest.raises(ValueError, match=message):
        Mixture(components)


def test_a_function_is_a_seeded_model(square):
    model = as_model(uniform)
    one, two = (model.simulate(square, 70, rng=0, n_jobs=n) for n in (1, 2))
    assert one.to_frame().equals(two.to_frame())
    assert len({pattern.xy.tobytes() for pattern in one}) == 70
    assert model.simulate(square, 2, count=7).counts.tolist() == [7, 7]
    assert (str(model), model.parameters) == ("the simulator uniform", {"simulator": "uniform"})


def test_a_function_may_return_a_pattern(square):
    model = as_model(lambda window, rng: odd.PointPattern([[0.1, 0.2]], window))
    assert model.simulate(square)[0].xy.tolist() == [[0.1, 0.2]]


@pytest.mark.parametrize(
    ("simulator", "count", "message"),
    [
        (lambda window: [], None, r"must take the arguments \(window, rng\)"),
        (lambda window, rng: [], 3, "cannot take a fixed count"),
        (lambda window, rng, count: [], None, "needs a count"),
        (lambda window, rng, count: [], 3, "returned 0 points for count=3"),
        (lambda window, rng: [[2, 2]], None, "outside the window"),
        (lambda window, rng: [[np.nan, 0]], None, "missing or infinite"),
        (lambda window, rng: None, None, "two columns"),
        (lambda window, rng: odd.PointPattern([], window.geometry.buffer(1)), None, "it is given"),
    ],
)
def test_a_faulty_function(simulator, count, message, square):
    with pytest.raises(ValueError, match=message):
        as_model(simulator).simulate(square, count=count)
