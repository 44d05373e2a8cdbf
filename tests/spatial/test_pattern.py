import pickle

import numpy as np
import pytest
import shapely

import oddspot as odd
from oddspot.spatial.edge.outline import boundary_distances, inside


@pytest.fixture
def study(square):
    groups = {"007": "control", "NA": "control", "c": "patient"}
    return odd.PatternSet(
        odd.PointPattern([[0.1, 0.2], [0.8, 0.9]], square, name=name, group=group)
        for name, group in groups.items()
    )


def test_outline_kernels_agree_with_shapely(islands):
    xy = np.random.default_rng(0).uniform(-0.1, 1.7, (2000, 2))
    within = islands.contains(xy)
    assert [inside(islands._outline, *point) for point in xy] == within.tolist()
    x, y = xy[within].T.copy()
    expected = shapely.distance(islands.geometry.boundary, shapely.points(x, y))
    np.testing.assert_allclose(boundary_distances(islands._outline, x, y), expected, atol=1e-12)


def test_the_boundary_belongs_to_the_window():
    triangle = odd.Window(shapely.Polygon([(0, 0), (0.3, 0), (0, 0.3)]))
    assert triangle.contains([[0.1, 0.2], [0, 0], [0.1, 0.2001]]).tolist() == [True, True, False]
    along = np.linspace(0, 0.3, 1000)
    edge = np.c_[along, 0.3 - along]
    assert triangle.contains([*edge, *(edge + 1e-9)]).tolist() == [True] * 1000 + [False] * 1000


def test_windows_are_equal_however_they_were_drawn(square, islands):
    redrawn = odd.Window(shapely.Polygon([(1, 1), (1, 0.5), (1, 0), (0, 0), (0, 1)]))
    assert redrawn.is_rectangle and {redrawn} == {square}
    assert pickle.loads(pickle.dumps(islands)) == islands != square


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: odd.Window.rectangle(x=(1, 0), y=(0, 1)), "upper limit of x"),
        (lambda: odd.Window.rectangle(x=(0, 1), y=(0, np.inf)), "upper limit of y"),
        (
            lambda: odd.Window(shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])),
            "Self-intersection",
        ),
        (lambda: odd.Window(shapely.Polygon()), "area is 0"),
        (lambda: odd.Window([0, 1, 0, 1]), "Window.rectangle"),
    ],
)
def test_bad_windows(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    ("xy", "message"),
    [
        ([[0.5, 0.5], [2, 0], [0, -1]], "pattern 's1', 2 of 3 points lie outside"),
        ([[0.5, np.nan]], "missing or infinite"),
        ([[0.5, np.inf]], "missing or infinite"),
        ([[0.1, 0.2, 0.3]], "two columns"),
        ([["a", "b"]], "must be numbers"),
    ],
)
def test_bad_points(square, xy, message):
    with pytest.raises(ValueError, match=message):
        odd.PointPattern(xy, square, name="s1")


def test_points_are_copied(square):
    xy = np.array([[0.5, 0.5]])
    pattern = odd.PointPattern(xy, square)
    xy[0] = 7
    assert pattern.xy.tolist() == [[0.5, 0.5]]


def test_selecting(study):
    assert study.where(group="control").names == ("007", "NA")
    assert study[["c", 0]].names == ("c", "007")
    assert study[np.array([False, True, False])].names == ("NA",)
    assert (study[2:] + study[:1]).groups == ("patient", "control")
    assert study["NA"] is study[1]
    assert study.to_frame()["id"].tolist() == ["007", "007", "NA", "NA", "c", "c"]
    with pytest.raises(ValueError, match="The groups are: control, patient"):
        study.where(group="Control")
    with pytest.raises(ValueError, match="these repeat: 007"):
        study[[0, 0]]


def test_simulated_sets_join(square):
    first, second = (odd.models.Poisson(20).simulate(square, 2, rng=seed) for seed in (0, 1))
    joined = first + second
    assert joined.names == odd.PatternSet([*first, *second]).names == ("1", "2", "3", "4")
    np.testing.assert_array_equal(joined["3"].xy, second["1"].xy)


def test_crop_says_what_it_left_out(study):
    half = odd.Window.rectangle(x=(0, 0.5), y=(0, 1))
    cropped = (study + [odd.PointPattern([], half, name="half")]).crop()  # noqa: RUF005
    assert cropped.counts.tolist() == [1, 1, 1, 0] and cropped[0].window == half
    assert "left out 3 points" in cropped.notes[-1]
    with pytest.raises(ValueError, match="reaches beyond"):
        cropped.crop(study[0].window)
