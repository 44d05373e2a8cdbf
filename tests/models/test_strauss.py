import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

import oddspot as odd
from oddspot.models import Strauss
from oddspot.models.base import PILOT_KEY
from oddspot.models.sampling.neighbour_grid import make_grid
from oddspot.models.strauss.partial_rejection import draw_exactly
from oddspot.models.strauss.pseudolikelihood import BorderFit
from oddspot.spatial.pattern import PackedPatterns


def counts_and_pairs(batch, radius):
    return np.array([[len(xy), (pdist(xy) < radius).sum()] for xy in batch.split()])


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (Strauss(250, 0.6, 0.03), True),
        (Strauss(200, 0.2, 0.05), True),
        (Strauss(200, 0, 0.05), True),
        (Strauss(150, 0.8, 0.09), True),
        (Strauss(600, 0.2, 0.08), False),
    ],
    ids=str,
)
def test_the_georgii_nguyen_zessin_identity(model, exact, square, draw, assert_mean):
    """E Σ f(x, the others) = E ∫ f(u, X) β γ^t(u) du, for f = 1 and f = t, the neighbours."""
    assert (model._sampler(square).notes == ()) == exact
    rng, r, differences = np.random.default_rng(0), model.radius, []
    for xy in draw(model, square, 500).split():
        tree, core = KDTree(xy), xy[(np.abs(xy - 0.5) < 0.5 - r).all(axis=1)]
        own = tree.query_ball_point(core, r, return_length=True) - 1
        t = tree.query_ball_point(rng.uniform(r, 1 - r, (300, 2)), r, return_length=True)
        weights = model.beta * model.gamma**t * (1 - 2 * r) ** 2 / len(t)
        differences.append([len(core) - weights.sum(), own.sum() - weights @ t])
    assert_mean(differences, 0)


@pytest.mark.parametrize("patience", [2, 1000])
def test_partial_rejection_equals_plain_rejection(patience, square, assert_law):
    """Also when many attempts are abandoned, which must leave no bias."""
    beta, gamma, radius, rng, plain = 5.0, 0.3, 0.3, np.random.default_rng(0), []
    while len(plain) < 2500:
        xy = rng.random((rng.poisson(beta), 2))
        if rng.random() < gamma ** (pdist(xy) < radius).sum():
            plain.append(xy)
    expected = counts_and_pairs(PackedPatterns.of(plain), radius)
    setting = (square._outline, make_grid(square.bounds, radius, beta), beta, gamma, patience)
    assert (len(draw_exactly(PILOT_KEY, np.arange(50), *setting, False)[1]) < 51) == (patience == 2)
    batch = PackedPatterns(*draw_exactly(1, np.arange(10_000), *setting, True))
    values = counts_and_pairs(batch, radius)
    assert_law(values, expected.mean(axis=0), expected.std(axis=0), len(expected))


def test_a_fixed_count_gives_the_conditional_law(islands, draw, assert_law):
    model = Strauss(20, 0.2, 0.15)
    exact = [xy for xy in draw(model, islands, 15_000).split() if len(xy) == 18]

    def statistics(patterns):
        near_right_edge = [(xy[:, 0] > 1.55).sum() for xy in patterns]
        return np.column_stack(
            [counts_and_pairs(PackedPatterns.of(patterns), 0.15)[:, 1], near_right_edge]
        )

    expected, chains = statistics(exact), statistics(draw(model, islands, 3000, 18).split())
    assert_law(chains, expected.mean(axis=0), expected.std(axis=0), len(expected))


@pytest.mark.parametrize(("beta", "count"), [(100, None), (3000, None), (100, 60)])
def test_a_hard_core_has_no_close_pair(beta, count, square, draw):
    batch = draw(Strauss(beta, 0, 0.1), square, 30, count)
    assert not counts_and_pairs(batch, 0.1)[:, 1].any()


def test_chains_that_do_not_converge_are_reported(square):
    (note,) = Strauss(1e9, 0, 0.3).simulate(square, rng=0).notes
    assert "failed their check" in note


def test_the_pseudolikelihood_equals_a_naive_one(islands):
    pattern = Strauss(200, 0.4, 0.05).simulate(islands, rng=0)[0]
    fit_up_to, tree = BorderFit(pattern), KDTree(pattern.xy)
    beta, gamma, value = (column[63] for column in fit_up_to(0.1))
    own = tree.query_ball_point(pattern.xy[fit_up_to.point_depths > 0.1], 0.05, return_length=True)
    t = tree.query_ball_point(
        fit_up_to.sites[fit_up_to.site_depths > 0.1], 0.05, return_length=True
    )
    area = islands.geometry.buffer(-0.1).area

    def naive(beta, gamma):
        return np.log(beta * gamma ** (own - 1)).sum() - area * np.mean(beta * gamma**t)

    assert value == pytest.approx(naive(beta, gamma), abs=1)
    for b, g in (1.05, 1), (0.95, 1), (1, 1.05), (1, 0.95):
        assert naive(beta * b, gamma * g) < naive(beta, gamma)


def test_the_fit_recovers_the_parameters(assert_mean):
    window, truth = odd.Window.rectangle(x=(0, 3), y=(0, 2)), [250, 0.4, 0.03]
    fits = Strauss.fit(Strauss(*truth).simulate(window, 20, rng=0)).components
    estimates = [list(fit.parameters.values()) for fit in fits]
    assert_mean(estimates, truth, slack=0.02 * np.array(truth))


def test_a_clustered_pattern_is_fitted_as_nearly_poisson(square):
    pattern = odd.models.Thomas(10, 0.01, 30).simulate(square, rng=0)[0]
    fit = Strauss.fit(pattern)
    assert fit.beta == pytest.approx(len(pattern), rel=0.01)
    assert fit.beta * (1 - fit.gamma) * np.pi * fit.radius**2 < 0.01
