"""What holds for every model."""

import dataclasses
import json
import math
import pickle

import joblib
import numpy as np
import pytest
import shapely

import oddspot as odd
from oddspot.models import (
    LGCP,
    JitteredInhibition,
    MaternCluster,
    Mixture,
    Poisson,
    SoftCore,
    Strauss,
    Thomas,
)
from oddspot.models.catalogue import AUTO_ORDER, MODELS


def examples(unit=1.0):
    """Models of about 100 points for each square of side `unit`."""
    area = unit**2
    return {
        "poisson": Poisson(100 / area),
        "strauss": Strauss(150 / area, 0.3, 0.04 * unit),
        "crowded-strauss": Strauss(600 / area, 0.2, 0.08 * unit),
        "lgcp": LGCP(math.log(70 / area), 0.8, 0.1 * unit),
        "thomas": Thomas(20 / area, 0.03 * unit, 5),
        "matern-cluster": MaternCluster(20 / area, 0.06 * unit, 5),
        "soft-core": SoftCore(100 / area, 0.06 * unit, 0.25, 0.1),
        "jittered-inhibition": JitteredInhibition(0.07 * unit, 0.01 * unit, 0.7),
        "mixture": Mixture([Poisson(80 / area), LGCP(math.log(70 / area), 0.8, 0.1 * unit)]),
    }


KINDS = list(examples())
COUNTED = [kind for kind in KINDS if kind != "jittered-inhibition"]


def fit(name, patterns, **options):
    if name == "jittered-inhibition":
        options["n_simulations"] = 1000
    return MODELS[name].fit(patterns, rng=0, **options)


def moved(window, unit, origin):
    return odd.Window(shapely.transform(window.geometry, lambda xy: xy * unit + origin))


def test_the_names():
    assert {model.__name__ for model in MODELS.values()} | {"Mixture", "Model"} == set(
        odd.models.__all__
    )
    assert AUTO_ORDER[0] == "poisson"
    assert set(MODELS) - set(AUTO_ORDER) == {"soft-core"}


@pytest.mark.parametrize(("kind", "count"), [(k, None) for k in KINDS] + [(k, 40) for k in COUNTED])
def test_a_pattern_depends_only_on_its_key_and_index(kind, count, islands):
    sampler = examples()[kind]._sampler(islands, count)
    together = sampler.draw(7, np.arange(21)).split()
    again = pickle.loads(pickle.dumps(examples()[kind]._sampler(islands, count)))
    for indices in [20, 3, 4], [11], []:
        apart = again.draw(7, np.array(indices, dtype=int)).split()
        assert len(apart) == len(indices)
        for index, xy in zip(indices, apart, strict=True):
            np.testing.assert_array_equal(xy, together[index])
    others = sampler.draw(8, np.arange(21)).split()
    assert len({xy.tobytes() for xy in together + others}) == 42
    assert np.mean([len(xy) for xy in together]) == pytest.approx(sampler.mean_count, rel=0.25)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1, 1e6), (1e5, -3e6)])
def test_the_unit_and_the_origin_do_not_matter(kind, unit, origin, oblong):
    plain = examples()[kind].simulate(oblong, 2, rng=0)
    changed = examples(unit)[kind].simulate(moved(oblong, unit, origin), 2, rng=0)
    for expected, pattern in zip(plain, changed, strict=True):
        np.testing.assert_allclose((pattern.xy - origin) / unit, expected.xy, atol=1e-6)


@pytest.mark.parametrize("kind", ["poisson", "lgcp", "thomas", "matern-cluster", "strauss"])
def test_stationary_models_fill_a_distant_polygon_evenly(kind, islands, draw, assert_mean):
    window = moved(islands, 1, 1e6)
    batch = draw(examples()[kind], window, 600)
    assert window.contains(batch.xy).all()
    rim = window.geometry - window.geometry.buffer(-0.03)
    regions = [rim, window.geometry & shapely.box(1e6 + 1.1, 0, 2e6, 2e6)]
    for region in regions:
        within = shapely.intersects_xy(region, *batch.xy.T) - region.area / window.area
        assert_mean(np.add.reduceat(within, batch.starts[:-1]), 0)


@pytest.mark.parametrize("kind", COUNTED)
@pytest.mark.parametrize("count", [0, 1, 2, 150])
def test_a_fixed_count(kind, count, islands):
    patterns = examples()[kind].simulate(islands, 4, count=count, rng=0)
    assert patterns.counts.tolist() == [count] * 4
    if count == 150:
        assert ("approximate" in "".join(patterns.notes)) == (kind not in ("poisson", "soft-core"))


def test_jittered_inhibition_cannot_take_a_count(square):
    with pytest.raises(ValueError, match="cannot take a fixed count"):
        examples()["jittered-inhibition"].simulate(square, count=5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_model_is_a_short_line_and_plain_values(kind):
    model = examples()[kind]
    assert len(str(model)) < 80
    assert json.loads(json.dumps(model.parameters)) == model.parameters


def test_threads_do_not_change_simulations(square):
    one, two = (examples()["mixture"].simulate(square, 200, rng=3, n_jobs=n) for n in (1, 2))
    assert one.to_frame().equals(two.to_frame())


@pytest.mark.parametrize("name", MODELS)
def test_a_fit_to_several_is_the_mixture_of_fits_on_any_threads(name, islands):
    patterns = examples()[name].simulate(islands, 3, rng=0)
    one, two = fit(name, patterns, n_jobs=1), fit(name, patterns, n_jobs=2)
    assert isinstance(one, Mixture)
    assert one == two
    assert one.reference.names == patterns.names
    assert [type(model) for model in one.components] == [MODELS[name]] * 3
    if name != "jittered-inhibition":  # its table is made for all the patterns
        alone = fit(name, patterns[2])
        assert alone == one.components[2]
        assert alone.reference.names == ("3",)


def test_fits_are_the_same_on_a_dask_cluster(square):
    distributed = pytest.importorskip("distributed")
    patterns = examples()["strauss"].simulate(square, 3, rng=0)
    names = ["strauss", "jittered-inhibition"]
    expected = [fit(name, patterns, n_jobs=1) for name in names]
    options = {"processes": False, "n_workers": 2, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(protocol="tcp://", **options) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        assert [fit(name, patterns) for name in names] == expected


@pytest.mark.parametrize("name", MODELS)
def test_a_fit_follows_the_unit(name, oblong):
    pattern = examples()[name].simulate(oblong, rng=1)[0]
    window = moved(oblong, 1024, 1e6)
    plain, changed = (
        fit(name, pattern),
        fit(name, odd.PointPattern(pattern.xy * 1024 + 1e6, window)),
    )
    for parameter, value in plain.parameters.items():
        if parameter == "mean":
            value -= 2 * math.log(1024)
        elif parameter in ("radius", "scale", "jitter"):
            value *= 1024
        elif parameter in ("intensity", "parent_intensity", "beta"):
            value /= 1024**2
        assert changed.parameters[parameter] == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "poisson"])
def test_a_small_pattern_is_kept_without_interaction(name, square, draw, assert_mean):
    pair = odd.PointPattern([[0.5, 0.5]] * 2, square, name="pair")
    none = odd.PointPattern([], square, name="none")
    with pytest.warns(odd.OddspotWarning, match=r"pair \(2\), none \(0\).*half a point"):
        fitted = fit(name, [pair, none])
    assert [type(model) for model in fitted.components] == [MODELS[name]] * 2
    counts = np.diff(draw(fitted.components[0], square, 400).starts)
    assert_mean(counts, 2, slack=0.2)  # a packing is denser along the boundary


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("layout", ["one place", "a line", "a lattice", "doubled", "the boundary"])
def test_a_degenerate_pattern_gives_a_model_that_can_be_simulated(name, layout, square):
    t = (np.arange(16) + 0.5) / 16
    xy = {
        "one place": np.full((16, 2), 0.5),
        "a line": np.column_stack([t, t]),
        "a lattice": (np.column_stack(np.divmod(np.arange(16), 4)) + 0.5) / 4,
        "doubled": np.repeat(np.random.default_rng(0).random((8, 2)), 2, axis=0),
        "the boundary": np.column_stack([t, t > 0.5]),
    }[layout]
    model = fit(name, odd.PointPattern(xy, square))
    assert 2 < model.simulate(square, 40, rng=0).counts.mean() < 100


@pytest.mark.parametrize("name", MODELS)
def test_each_parameter_is_checked(name):
    model = examples()[name]
    for parameter in model.parameters:
        for value in math.nan, math.inf, "1", None, -1000:
            with pytest.raises(ValueError, match=f"{parameter} must be a finite number"):
                dataclasses.replace(model, **{parameter: value})
        if parameter in ("gamma", "softness", "noise", "activation"):
            with pytest.raises(ValueError, match="at most 1"):
                dataclasses.replace(model, **{parameter: 1.01})


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Poisson(1e15), {}, "too many"),
        (Poisson(1e6), {"n": 10**9}, "memory"),
        (Poisson(1), {"count": -1}, "count must be"),
        (Strauss(200, 0.5, 1e200), {}, "too many"),
        (Strauss(1e7, 0.999, 0.1), {}, "too long"),
        (Strauss(100, 0, 0.1), {"count": 1000}, "no room"),
        (Strauss(100, 0, 0.5), {"count": 12}, "no room"),
        (LGCP(40, 1, 0.1), {}, "too many"),
        (LGCP(5, 1, 1e-6), {}, "scale=1e-06 is so small"),
        (Thomas(1e-3, 100, 1e6), {}, "too long"),
        (Thomas(1e-9, 0.1, 5), {"count": 50}, "too many"),
        (SoftCore(2e4, 0.004, 1, 0), {}, "too long"),
        (JitteredInhibition(1e-7, 0, 1), {}, "too many"),
    ],
    ids=str,
)
def test_hopeless_requests_are_refused(model, options, message, square):
    with pytest.raises(ValueError, match=message):
        model.simulate(square, **options)
