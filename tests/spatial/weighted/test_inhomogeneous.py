from dataclasses import replace

import numpy as np
import pytest
import shapely

import oddspot as odd
from oddspot.spatial.pattern import PackedPatterns
from oddspot.spatial.summaries.weighted.intensity import kernel_intensity

pytestmark = pytest.mark.filterwarnings("ignore:Duplicated")

HOUSE = odd.Window(shapely.Polygon([(0, 0), (1, 0), (1, 0.5), (0.5, 0.81), (0, 0.6)]))
TRENDS = {"ECL": lambda x, y: 300 * np.exp(-3 * y), "other": lambda x, y: 600 + 900 * x * y}
R = np.linspace(0, 0.2, 9)


def mucosa(window="rectangle"):
    return odd.load_mucosa().crop(HOUSE) if window == "house" else odd.load_mucosa()


def curves(patterns, summary="K", types=None, **options):
    summary = odd.Inhomogeneous(summary, **options)
    return odd.summarize(patterns, summary, r=R, types=types).values


@pytest.mark.parametrize("types", ["other", "ECL other", "other ECL"])
@pytest.mark.parametrize("case", ["rectangle translate", "rectangle isotropic", "house isotropic"])
def test_given_intensities_give_spatstats_k(spatstat, case, types):
    window, correction = case.split()
    found = odd.summarize(
        mucosa(window),
        odd.Inhomogeneous("K", intensity=TRENDS),
        r=spatstat["r"],
        types=types.split(),
        correction=correction,
    )
    assert found.values[0, 1:] == pytest.approx(spatstat[f"{case} {types}"][1:], rel=1e-6)


@pytest.mark.parametrize(("window", "tolerance"), [("rectangle", 1e-4), ("house", 5e-3)])
def test_the_kernel_estimate_is_spatstats(spatstat, window, tolerance):
    """On a polygon, spatstat reads the mass of the kernel off pixels."""
    cells = mucosa(window).where(types="ECL")[0]
    found = kernel_intensity(cells.window, 0.1)(PackedPatterns.of([cells.xy[:9], cells.xy]))[9:]
    assert found == pytest.approx(spatstat[f"{window} intensity"], rel=tolerance)


def test_each_pattern_and_type_has_its_own_estimate(square):
    rng = np.random.default_rng(0)
    drawn = odd.models.Poisson(150).simulate(square, 3, rng=0)
    study = [replace(p, marks=rng.choice(["a", "b"], len(p), p=[0.3, 0.7])) for p in drawn]
    found = curves(study, types=("a", "b"), sigma=0.2)
    estimate = kernel_intensity(square, 0.2)
    for pattern, curve in zip(study, found, strict=True):
        a, b = (pattern.xy[pattern.marks == type] for type in "ab")
        shift = np.abs(a[:, None] - b)
        both = np.outer(*(estimate(PackedPatterns.of([own])) for own in (a, b)))
        weights = 1 / (both * np.prod(1 - shift, axis=2))
        assert curve == pytest.approx([weights[r >= np.hypot(*shift.T).T].sum() for r in R])


@pytest.mark.parametrize("name", ["K", "L", "centered-L", "pcf"])
def test_a_constant_intensity_gives_the_plain_summary_also_when_pooled(islands, name):
    drawn = odd.models.Poisson(1).simulate(islands, 3, count=90, rng=0)
    study = [replace(p, subject=subject) for p, subject in zip(drawn, "aab", strict=True)]
    found = curves(study, name, intensity=np.sqrt(90 * 89) / islands.area)
    assert found == pytest.approx(odd.summarize(study, name, r=R).values)


def test_an_isolated_point_and_an_empty_pattern_give_finite_curves(square):
    study = [odd.PointPattern(xy, square) for xy in ([], [[1, 1]], [[0.1, 0.1], [0.25, 0.1]])]
    with pytest.warns(odd.OddspotWarning, match="Under two points"):
        assert np.isfinite(curves(study, sigma=0.01)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"intensity": lambda x, y: x - 0.5}, r"intensity is -0\.\d+ at \("),
        ({"intensity": lambda x, y: 100 if x > 0.5 else 0}, "intensity is 0 at"),
        ({"intensity": lambda x, y: x[:2]}, "one number for each"),
        ({"intensity": 0}, "above 0"),
        ({"intensity": TRENDS}, "not for all points"),
        ({"intensity": 1, "sigma": 1}, "Use one"),
        ({"sigma": -1}, "sigma must be"),
        ({"sigma": 1e-5}, "too small"),
        ({"summary": "G"}, "not one of: K, L"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        curves(mucosa(), **options)


def test_a_null_sample_refuses_another_kernel(square):
    model, summary = odd.models.Poisson(50), odd.Inhomogeneous(sigma=0.1)
    sample = odd.simulate_null(model, square, 19, summary=summary, rng=0)
    with pytest.raises(ValueError, match=r"sigma=0\.1.*, not .*sigma=0\.2"):
        odd.envelope_test(model.simulate(square), sample, summary=odd.Inhomogeneous(sigma=0.2))


def test_an_intensity_that_reduces_arrays_to_one_number_is_no_constant(square):
    pattern = odd.models.Poisson(100).simulate(square, rng=0)
    one, other = (
        odd.summarize(pattern, odd.Inhomogeneous("K", intensity=f)).values
        for f in (lambda x, y: 100 * np.linalg.norm([x, y]), lambda x, y: 100 * np.hypot(x, y))
    )
    assert one == pytest.approx(other)
