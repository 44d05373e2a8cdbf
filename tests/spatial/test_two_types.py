import json

import numpy as np
import pytest
import shapely

import oddspot as odd
from oddspot.spatial.summaries.pair_counts import pair_counts

pytestmark = pytest.mark.filterwarnings("ignore::oddspot.OddspotWarning")

AB, R = ("A", "B"), np.linspace(0, 0.15, 16)
CORRECTIONS = ["translate", "isotropic", "border"]


def marked(window, n, seed=0, shares=(0.2, 0.5, 0.3), **labels):
    xy = odd.models.Poisson(1).simulate(window, count=n, rng=seed)[0].xy
    marks = np.random.default_rng(seed).choice(["A", "B", "C"], n, p=shares)
    return odd.PointPattern(xy, window, marks=marks, **labels)


def curve(patterns, summary, r=R, types=AB, **options):
    return odd.summarize(patterns, summary, r=r, types=types, **options).values[0]


@pytest.mark.parametrize("name", ["rectangle", "islands"])
def test_summaries_equal_spatstat(test_data, islands, name):
    points = json.loads((test_data / "spatstat-summaries.json").read_text())[name]
    case = json.loads((test_data / "spatstat-cross.json").read_text())[name]
    window = islands if name == "islands" else odd.Window(shapely.box(2, -1, 3.5, 0))
    marks = np.where(np.arange(200) % 3, "B", "A")
    pattern, r = odd.PointPattern(np.c_[points["x"], points["y"]], window, marks=marks), case["r"]
    for correction in CORRECTIONS:
        tolerance = 0.02 if (name, correction) == ("islands", "translate") else 1e-6
        ours = curve(pattern, "K", r, correction=correction)
        np.testing.assert_allclose(ours, case[correction], rtol=tolerance)
    np.testing.assert_allclose(curve(pattern, "G", r), case["G"], atol=1e-3)
    np.testing.assert_allclose(curve(pattern, "pcf", r[1:])[2:], case["pcf"][2:], rtol=0.03)


def test_k_equals_naive_where_the_types_lie_apart():
    """Centres then fall beyond the grid that the neighbours are sorted into."""
    window, rng = odd.Window.rectangle(x=(0, 40), y=(0, 30)), np.random.default_rng(0)
    a, b = rng.integers((0, 0), (41, 31), (300, 2)), rng.integers((15, 10), (25, 18), (9000, 2))
    pattern = odd.PointPattern(np.r_[a, b], window, marks=["A"] * len(a) + ["B"] * len(b))
    dx, dy = np.abs(a[:, None] - b).T
    r, weights = np.arange(6.0), 1200 / np.maximum((40 - dx) * (30 - dy), 12)
    naive = np.array([weights[np.hypot(dx, dy) <= t].sum() for t in r]) * 1200 / dx.size
    for types in AB, AB[::-1]:
        np.testing.assert_allclose(curve(pattern, "K", r, types), naive, rtol=1e-10)


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_pooled_k_is_observed_over_expected(square, islands, correction):
    sizes = [(square, 150, (0.2, 0.5, 0.3)), (islands, 90, (0.6, 0.2, 0.2)), (square, 9, (1, 0, 0))]
    images = odd.PatternSet(marked(w, n, n, shares, subject="s") for w, n, shares in sizes)
    observed, expected = (
        n.sum(axis=0)[0] for n in pair_counts(images, [AB], R[1:], correction=correction)
    )
    k = np.pi * R[1:] ** 2 * observed / expected
    np.testing.assert_allclose(curve(images, "K", R[1:], correction=correction), k, rtol=1e-9)
    np.testing.assert_allclose(curve(images, "L", R[1:], correction=correction) ** 2, k / np.pi)


def test_g_pools_by_the_centres_that_have_neighbours(square):
    images = [marked(square, n, n, subject="s") for n in (60, 200)]
    alone = [curve(p, "G") for p in images]
    pooled = np.average(alone, axis=0, weights=[(p.marks == "A").sum() for p in images])
    np.testing.assert_allclose(
        curve([*images, marked(square, 50, 0, (1, 0, 0), subject="s")], "G"), pooled
    )


@pytest.mark.parametrize("shares", [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_a_subject_that_lacks_a_type_is_kept(square, shares):
    patterns = [marked(square, 40, shares=shares, name="bare"), marked(square, 40)]
    for summary, correction in ("K", "border"), ("pcf", "isotropic"), ("G", None):
        with pytest.warns(odd.OddspotWarning, match="No image of bare has both 'A' and 'B'"):
            assert not curve(patterns, summary, correction=correction).any()


@pytest.mark.parametrize("summary", ["centered-L", "pcf", "G"])
def test_against_reference_patterns(square, summary):
    reference = odd.PatternSet(marked(square, 150, seed) for seed in range(39))
    plain = marked(square, 150, 99)
    a = plain.xy[plain.marks == "A"]
    beside = np.clip(a + 0.01, 0, 1)
    paired = odd.PointPattern(np.r_[a, beside], square, marks=np.repeat(AB, len(a)))
    result = odd.envelope_test(paired, reference, types=AB, summary=summary, r=R)
    assert result.rejected[0] and result.settings["types"] == ["A", "B"]
    np.testing.assert_array_equal(
        result.envelopes[0].curve,
        curve(paired, summary, bandwidth=result.settings["summaries"][0].get("bandwidth")),
    )


def test_what_cannot_go_between_two_types(square):
    pattern, poisson = marked(square, 60), odd.models.Poisson(60)
    for summary in "J", "F", lambda pattern, r: r:
        with pytest.raises(ValueError, match="Between two types the summary must be"):
            curve(pattern, summary)
    stored = odd.simulate_null(poisson, square, 39, r=R, rng=0)
    for null, against in (poisson, None), (stored, None), (odd.RandomLabels(), poisson):
        with pytest.raises(ValueError, match="cannot simulate two"):
            odd.envelope_test(pattern, null, types=AB, against=against)
