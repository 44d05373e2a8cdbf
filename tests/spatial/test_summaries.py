import json
import tracemalloc

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

WINDOWS = {
    "rectangle": shapely.box(2, -1, 3.5, 0),
    "holed": shapely.box(0, 0, 1, 1) - shapely.Point(0.4, 0.5).buffer(0.2),
    "parts": shapely.box(0, 0, 0.45, 1) | shapely.Polygon([(0.5, 0), (1, 0.2), (0.6, 1)]),
    "thin": shapely.LineString([(0, 0), (1, 0.9), (1.5, 0)]).buffer(0.01, cap_style="flat"),
}


def scatter(window, n, seed=0):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(window.bounds[:2], window.bounds[2:], (200 * n, 2))
    return odd.PointPattern(xy[window.contains(xy)][:n], window)


def curve(pattern, summary, r, **options):
    return odd.summarize(pattern, summary, r=r, **options).values[0]


def naive_k(pattern, r, correction):
    geometry, xy, n = pattern.window.geometry, pattern.xy, len(pattern)
    d = np.linalg.norm(xy[:, None] - xy, axis=2) + np.diag(np.full(n, np.inf))
    if correction == "border":
        depth = shapely.distance(geometry.boundary, shapely.points(xy))
        return np.array([(d[depth >= t] <= t).sum(1).mean() for t in r]) * geometry.area / n
    weights = np.zeros((n, n))
    for i, j in zip(*np.nonzero(d <= r[-1]), strict=True):
        if d[i, j] == 0:
            share = 1
        elif correction == "translate":
            shifted = shapely.affinity.translate(geometry, *(xy[i] - xy[j]))
            share = (geometry & shifted).area / geometry.area
        else:
            circle = shapely.Point(xy[i]).buffer(d[i, j], quad_segs=256).exterior
            share = (circle & geometry).length / circle.length
        weights[i, j] = 1 / max(share, 0.01)
    return np.array([weights[d <= t].sum() for t in r]) * geometry.area / (n * (n - 1))


@pytest.fixture(scope="module")
def spatstat(test_data, islands):
    cases = json.loads((test_data / "spatstat-summaries.json").read_text())
    for name, window in ("rectangle", odd.Window(WINDOWS["rectangle"])), ("islands", islands):
        cases[name]["pattern"] = odd.PointPattern(np.c_[cases[name]["x"], cases[name]["y"]], window)
    return cases


@pytest.mark.parametrize("correction", ["translate", "isotropic", "border"])
@pytest.mark.parametrize("window", ["rectangle", "islands"])
def test_k_equals_spatstat(spatstat, window, correction):
    case = spatstat[window]
    tolerance = 0.02 if (window, correction) == ("islands", "translate") else 1e-6
    ours = curve(case["pattern"], "K", case["r"][: len(case[correction])], correction=correction)
    np.testing.assert_allclose(ours, case[correction], rtol=tolerance)


@pytest.mark.parametrize("window", ["rectangle", "islands"])
def test_f_g_and_pcf_are_near_spatstat(spatstat, window):
    case = spatstat[window]
    f, g, j = (curve(case["pattern"], name, case["short_r"]) for name in "FGJ")
    np.testing.assert_allclose(f, case["F"], atol=0.01)
    np.testing.assert_allclose(g, case["G"], atol=0.01)
    np.testing.assert_allclose(j, (1 - g) / (1 - f))
    pcf = curve(case["pattern"], "pcf", case["r"][1:])
    np.testing.assert_allclose(pcf[3:], case["pcf"][3:], rtol=0.03)


@pytest.mark.parametrize("correction", ["translate", "isotropic", "border"])
@pytest.mark.parametrize("name", WINDOWS)
def test_k_equals_naive(name, correction):
    pattern = scatter(odd.Window(WINDOWS[name]), 40)
    reach = 0.004 if (name, correction) == ("thin", "border") else 0.12
    r = np.geomspace(reach / 10, reach, 12)
    exact = correction == "border" or (name, correction) == ("rectangle", "translate")
    tolerance = 1e-9 if exact else 1e-3 if correction == "isotropic" else 5e-3
    ours = curve(pattern, "K", r, correction=correction)
    np.testing.assert_allclose(ours, naive_k(pattern, r, correction), rtol=tolerance)


@pytest.mark.parametrize("correction", ["translate", "isotropic"])
@pytest.mark.parametrize("notch", [False, True])
def test_pixels_on_corners_and_edges_at_exactly_r(correction, notch):
    geometry = (
        shapely.box(0, 0, 8, 6) - shapely.box(4, 3, 8, 6) if notch else shapely.box(0, 0, 8, 6)
    )
    xy = [[0, 0], [3, 4], [4, 3], [8, 0], [4, 0], [4, 0], [0, 6], [6, 3], [1, 1]]
    pattern, r = odd.PointPattern(xy, odd.Window(geometry)), np.arange(6.0)
    ours = curve(pattern, "K", r, correction=correction)
    np.testing.assert_allclose(ours, naive_k(pattern, r, correction), rtol=5e-3)


@pytest.mark.parametrize("summary", ["K", "pcf", "F", "G"])
def test_far_from_the_origin_and_in_other_units(summary):
    pixels = np.random.default_rng(1).integers(0, 41, (150, 2))
    near = odd.PointPattern(pixels, odd.Window.rectangle(x=(0, 40), y=(0, 40)))
    limits = (1e6, 1e6 + 4)
    far = odd.PointPattern(1e6 + pixels / 10, odd.Window.rectangle(x=limits, y=limits))
    r, unit = np.arange(6.0), 100 if summary == "K" else 1
    np.testing.assert_allclose(
        curve(far, summary, r / 10) * unit, curve(near, summary, r), rtol=1e-4
    )


@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 12)), min_size=2, max_size=120),
    st.floats(0.01, 40),
)
def test_every_close_pair_is_found_once(points, reach):
    xy, r = np.array(points, dtype=float), np.linspace(0, reach, 7)
    window = odd.Window.rectangle(x=(-100, 100), y=(-100, 100))
    d = np.linalg.norm(xy[:, None] - xy, axis=2)[~np.eye(len(xy), dtype=bool)]
    pairs = (d[:, None] <= r + 1e-12).sum(axis=0)
    ours = curve(odd.PointPattern(xy, window), "K", r, correction="isotropic")
    np.testing.assert_allclose(ours, pairs * window.area / len(d), rtol=1e-9)


def test_pairs_beyond_one_buffer(square):
    pattern, r = scatter(square, 600), np.linspace(0, 0.4, 5)
    shifts = np.abs(pattern.xy[:, None] - pattern.xy)[~np.eye(600, dtype=bool)]
    weights, d = 1 / (1 - shifts).prod(axis=1), np.hypot(*shifts.T)
    np.testing.assert_allclose(curve(pattern, "K", r), [weights[d <= t].sum() / len(d) for t in r])


def kaplan_meier(places, pattern, r, own):
    d = np.linalg.norm(places[:, None] - pattern.xy, axis=2)
    d = np.sort(d, axis=1)[:, int(own)]
    depth = shapely.distance(pattern.window.geometry.boundary, shapely.points(places))
    ends = np.minimum(d, depth)
    times = np.unique(d[d <= depth])
    hazard = np.array([((d == t) & (d <= depth)).sum() / (ends >= t).sum() for t in times])
    return [1 - np.prod(1 - hazard[times <= t]) for t in r]


@pytest.mark.parametrize("name", ["rectangle", "holed", "parts"])
def test_g_and_f_equal_naive(name):
    window, r = odd.Window(WINDOWS[name]), np.linspace(0, 0.08, 9)
    pattern, sites = scatter(window, 80), scatter(window, 5000, seed=1).xy
    np.testing.assert_allclose(curve(pattern, "G", r), kaplan_meier(pattern.xy, pattern, r, True))
    np.testing.assert_allclose(
        curve(pattern, "F", r), kaplan_meier(sites, pattern, r, False), atol=0.03
    )


def test_pcf_of_poisson_patterns_is_one_down_to_zero(square):
    curves = odd.summarize([scatter(square, 150, seed) for seed in range(200)], "pcf")
    error = curves.values.std(axis=0) / np.sqrt(200)
    assert (np.abs(curves.values.mean(axis=0) - 1) < 4.5 * error).all()


def test_l_follows_from_k_in_the_order_given(square, islands):
    patterns = [scatter(square, 30), scatter(islands, 40), scatter(square, 50)]
    centered = odd.summarize(patterns)
    assert centered.r[-1] == 0.25 and len(centered.r) == 513
    for pattern, values in zip(patterns, centered.values, strict=True):
        expected = np.sqrt(curve(pattern, "K", centered.r) / np.pi) - centered.r
        np.testing.assert_allclose(values, expected, atol=1e-14)


@pytest.mark.parametrize("points", [[], [[0.5, 0.5]]])
def test_tiny_patterns_are_kept(square, points):
    tiny = odd.PointPattern(points, square, name="tiny")
    for summary, value in ("K", 0), ("pcf", 0), ("G", 0), ("J", 1):
        with pytest.warns(odd.OddspotWarning, match="Under two points in tiny"):
            curves = odd.summarize(tiny, summary, r=np.linspace(0, 0.9, 10))
        assert curves.values.shape == (1, 10) and (curves.values == value).all()


def test_duplicates_are_kept_and_named(square):
    pattern = odd.PointPattern([[0.5, 0.5], [0.5, 0.5]], square, name="twice")
    with pytest.warns(odd.OddspotWarning, match=r"Duplicated points in twice \(1\)"):
        assert curve(pattern, "K", [0, 0.1]).tolist() == [1, 1]


def test_j_is_cropped_to_where_all_are_defined(square):
    with pytest.warns(odd.OddspotWarning, match="J is undefined"):
        curves = odd.summarize(
            [scatter(square, 20), scatter(square, 400)], "J", r=np.arange(50) / 100
        )
    assert np.isfinite(curves.values).all() and 0.04 < curves.r[-1] < 0.12


def test_memory_is_linear_in_the_points(square):
    pattern = odd.PointPattern(np.random.default_rng(0).random((20_000, 2)), square)
    odd.summarize(scatter(square, 10))
    tracemalloc.start()
    odd.summarize(pattern)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * len(pattern)  # its 10⁷ close pairs would take 4,000 bytes a point


def test_a_summary_of_ones_own(square):
    pattern = scatter(square, 30)
    assert curve(pattern, lambda p, r: len(p) * r, [1, 2]).tolist() == [30, 60]
    with pytest.raises(ValueError, match="one value for each of the 2 radii"):
        curve(pattern, lambda p, r: 1.0, [1, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r": [0.2, 0.1]}, "0.1 follows 0.2"),
        ({"r": [-1, 1]}, "not negative"),
        ({"r": [0, np.nan, 1]}, "finite"),
        ({"r": 0.2}, "sequence of radii"),
        ({"summary": "centred-L"}, "Did you mean 'centered-L'"),
        ({"summary": "G", "correction": "translate"}, "not one of: km"),
        ({"summary": "pcf", "bandwidth": 0}, "bandwidth"),
    ],
)
def test_bad_options(square, options, message):
    with pytest.raises(ValueError, match=message):
        odd.summarize(scatter(square, 5), **options)


def test_g_counts_duplicates_at_zero_even_on_the_boundary(square):
    twice = odd.PointPattern([[0, 0.5], [0, 0.5], [0.5, 0.5], [0.8, 0.5]], square)
    assert odd.summarize(twice, "G", r=[0, 0.1]).values.tolist() == [[0.5, 0.5]]
