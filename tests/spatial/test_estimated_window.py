import numpy as np
import pandas as pd
import pytest
import shapely

import oddspot as odd
from oddspot.spatial.estimated_window import ESTIMATES, estimate_window
from oddspot.wording.note import Severity

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

RING = shapely.box(0, 0, 1, 1) - shapely.box(0.25, 0.25, 0.75, 0.75)


def cells(seed, n=60, **labels):
    xy = np.random.default_rng(seed).random((n, 2))
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], **labels})


def test_equal_to_spatstats_ripras():
    xy = np.array([[1.0, 4, 9, 7, 3, 5, 6, 2, 8, 5], [2, 1, 3, 8, 9, 5, 4, 6, 5, 7]]).T
    hull = estimate_window(xy, "hull")
    assert hull.area == pytest.approx(105)
    assert hull.bounds == pytest.approx([-1.195413358, -1.183882826, 11.45369728, 11.46522781])
    assert estimate_window(xy, "extent").bounds == pytest.approx([1 / 9, 1 / 9, 89 / 9, 89 / 9])


@pytest.mark.parametrize(
    ("kind", "shape", "n"),
    [
        ("extent", shapely.box(0, 0, 2, 1), 30),
        ("hull", shapely.Point(0, 0).buffer(1), 30),
        ("concave", RING, 200),
    ],
)
def test_the_area_is_unbiased_for_uniform_points(kind, shape, n):
    patterns = odd.models.Poisson(n / shape.area).simulate(odd.Window(shape), 60, rng=0)
    windows = [estimate_window(p.xy, kind) for p in patterns]
    assert all(w.contains(p.xy).all() for w, p in zip(windows, patterns, strict=True))
    ratios = np.array([window.area for window in windows]) / shape.area
    assert abs(ratios.mean() - 1) < 4 * ratios.std() / np.sqrt(len(ratios))


@pytest.mark.parametrize("kind", ESTIMATES)
def test_awkward_points_lie_in_their_window(kind):
    rng = np.random.default_rng(0)
    grid = np.indices((12, 12)).reshape(2, -1).T * 1.0
    strays = np.vstack([rng.random((300, 2)), [[9, 9], [-7, 3]]])
    for xy in grid, grid + 1e7, strays, np.tile(grid[[0, 1, 12]], (5, 1)), rng.random((4, 2)):
        assert estimate_window(xy, kind).contains(xy).all()


@pytest.mark.parametrize("kind", ESTIMATES)
def test_each_image_has_its_own_from_all_types(kind):
    types = ["rare"] * 2 + ["common"] * 58
    first, second = (cells(seed, image=name, type=types) for seed, name in enumerate("ab"))
    table = pd.concat([first, second.assign(x=second.x * 3 + 5)])
    whole = odd.read_patterns(table, windows=kind)
    rare = odd.read_patterns(table, windows=kind, where="type=rare")
    assert [p.window for p in rare] == [p.window for p in whole]
    assert rare.counts.tolist() == [2, 2]
    assert [p.window.area for p in whole] == pytest.approx([1, 3], rel=0.25)
    [note] = [note for note in rare.notes if "estimated" in note]
    assert note.severity is Severity.METHOD


def test_images_that_span_no_area_borrow_the_others():
    line = pd.DataFrame({"image": ["line"] * 3 + ["one"], "x": [0, 1, 2, 7], "y": [0, 0, 0, 7]})
    with pytest.warns(odd.OddspotWarning, match="No window can be estimated for line, one"):
        study = odd.read_patterns(pd.concat([cells(0, image="a"), line]), windows="hull")
    assert study["one"].window.area == pytest.approx(study["a"].window.area)
    with pytest.raises(ValueError, match="span an area"):
        odd.read_patterns(line, windows="extent")
    with pytest.warns(odd.OddspotWarning, match="under 20 points"):
        odd.read_patterns(cells(0, 5), windows="hull")
    with pytest.raises(ValueError, match="pixel_size"):
        odd.read_patterns(cells(0), windows="hull", pixel_size=2)


def test_a_concave_window_that_wraps_clusters_is_warned_of():
    clusters = pd.concat([cells(0), cells(1) + 9, cells(2) + np.array([9, 0])])
    with pytest.warns(odd.OddspotWarning, match="leave out over half"):
        odd.read_patterns(clusters, windows="concave")


@pytest.mark.parametrize(
    ("boxes", "reach"),
    [
        ([(0, 0, 1, 1), (9, 9, 10, 10), (0, 9, 1, 10)], 0.25),
        ([(0, 0, 4, 4), (20, 20, 20.1, 20.1), (30, 30, 30.1, 30.1)], 1),
        ([(0, 0, 4, 4), (4.5, 4.5, 5, 5)], 1.25),  # not scattered
        ([(0, 0, 8, 1), (0, 0, 1, 8)], 2),  # one part, however thin
    ],
)
def test_default_radii_of_a_scattered_window_come_from_its_parts(boxes, reach):
    window = odd.Window(shapely.union_all([shapely.box(*box) for box in boxes]))
    pattern = odd.PointPattern([[0.2, 0.2], [0.3, 0.3]], window)
    assert odd.summarize(pattern, "K").r[-1] == reach
