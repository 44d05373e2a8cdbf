"""Coordinates and types under other names, and points that are not in one plane."""

import numpy as np
import pytest
import shapely

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


@pytest.mark.parametrize(
    ("name", "first", "types"),
    [
        ("halo_boxes.csv", [58.5, 30.5], ()),
        ("stems_gx_gy.csv", [0.98, 47.31], ("ABC",)),
        ("index_X.csv", [68.84, 86.26], ()),
    ],
)
def test_exports(read, faults, name, first, types):
    study = read(faults / name)
    assert (study.counts.tolist(), study[0].xy[0].tolist(), study.types) == ([20], first, types)
    assert any("centre of a bounding box" in note for note in study.notes) == ("halo" in name)


@pytest.mark.parametrize(
    "text",
    [
        "Object,centroid-0,centroid-1\n1,2,1",
        "X,x,y\n7,1,2",
        "Cell X Position,Cell Y Position\n1,2",
        "X:X,Y:Y\n1,2",
        "Pos_X,Pos_Y\n1,2",
        "center_x,center_y,min_x,max_x,min_y,max_y\n1,2,0,9,0,9",
        "x_location,y_location,z_location\n1,2,3",
        "wkt,area\nPOINT (1 2),3",
        "geometry,area\nSRID=32633;POINT (1 2),3",
    ],
)
def test_other_names(read, text):
    assert read(text)[0].xy.tolist() == [[1, 2]]


def test_time_and_depth_are_flattened_only_on_request(read, faults):
    folder = faults / "folder_time"
    with pytest.raises(ValueError, match=r"'Time'.*where='Time=1'.*'Position Z'.*flatten='z'"):
        read(folder)
    with pytest.raises(ValueError, match=r"not flat. Column 'Position Z'"):
        read(folder, where="Time=1")
    study = read(folder, where="Time=1", flatten="z")
    assert study.counts.tolist() == [20, 20]
    assert any("projected" in note for note in study.notes)
    assert read(folder, flatten=["z", "time"]).counts.tolist() == [60, 60]
    assert len(read(folder / "a_Position.csv", id="Time", flatten="z")) == 3
    with pytest.raises(ValueError, match="z, time, degrees"):
        read(folder, flatten="depth")


@pytest.mark.parametrize(
    "name",
    [
        "z",
        "Centroid Z µm",
        "Location_Center_Z",
        "Slice",
        "global_z",
        "FRAME",
        "t",
        "census",
        "time_min",
        "Metadata_Z",
    ],
)
def test_only_what_varies_within_a_pattern_is_refused(read, name):
    with pytest.raises(ValueError, match=f"not flat. Column '{name}'"):
        read(f"image,x,y,{name}\na,1,1,1\na,2,2,2\n")
    assert read(f"image,x,y,{name}\na,1,1,1\na,2,2,1\nb,3,3,2\n").counts.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("centroid-0,centroid-1,centroid-2\n1,2,3\n2,2,3", "'centroid-0' gives.*third"),
        ("geometry,a\nPOINT Z (1 2 3),1\nPOINT Z (1 2 4),1", "third dimension"),
        ("geometry,a\nSRID=4326;POINT (1 2),1", "degrees"),
        ("decimalLatitude,decimalLongitude\n60.1,10.2", "degrees"),
    ],
)
def test_other_ways_not_to_be_flat(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["year", "sampling_date", "depth"])
def test_what_may_be_a_time_or_a_depth(read, name):
    text = f"plot,{name},x,y\na,2001,1,1\na,2006,1,2\n"
    with pytest.warns(odd.OddspotWarning, match=f"'{name}' varies"):
        read(text)
    assert len(read(text, flatten=["z", "time"])) == 1


def test_degrees_that_are_called_x_and_y(read, cells):
    table = cells("plot", "a")
    table[["x", "y"]] = table[["x", "y"]] / 10_000 + (10, 60)
    with pytest.warns(odd.OddspotWarning, match="look like degrees"):
        read(table, "10,10.01,60,60.01")
    assert len(read(table, "10,10.01,60,60.01", flatten="degrees")) == 1


def test_degrees_are_lengths_only_on_request(read, faults):
    names = {"x": "longitude", "y": "latitude"}
    for options in names, {}:
        with pytest.raises(ValueError, match=r"degrees.*Project them"):
            read(faults / "degrees.csv", **options)
    assert len(read(faults / "degrees.csv", "extent", flatten="degrees")[0]) == 20
    assert len(read("lon,lat\n500,700\n", "0,900,0,900", x="lon", y="lat")[0]) == 1


def test_single_precision_keeps_a_point_on_the_edge():
    triangle = odd.Window(shapely.Polygon([(0, 0), (0.7, 0), (0, 0.3)]))
    share = np.linspace(0, 1, 50)
    edge = np.column_stack([0.7 * share, 0.3 * (1 - share)]).astype(np.float32)
    assert not triangle.contains(edge).all()
    pattern = odd.PointPattern(edge, triangle)
    assert triangle.contains(pattern.xy).all()
    np.testing.assert_allclose(pattern.xy, edge, atol=1e-7)
    for beyond in edge + np.float32(1e-6), edge.astype(float) + 1e-9:
        with pytest.raises(ValueError, match="outside the window"):
            odd.PointPattern(beyond, triangle)


@pytest.mark.parametrize(
    "name",
    ["type", "Class", "Classification", "Phenotype", "cell_type", "sp", "predicted_celltype"],
)
def test_types_follow_their_points(read, name):
    text = f"id,{name},ok,x,y\na,T,1,1,1\nb,B,1,2,2\na,NK,0,3,3\na,,1,4,4\n"
    study = read(text, where="ok=1")
    assert [pattern.marks.tolist() for pattern in study] == [["T", "unclassified"], ["B"]]
    assert "Kept the 1 point without a type, as type 'unclassified'." in study.notes
    assert read(text, marks="").types == ()
    assert read(text, marks="ok").types == ("0", "1")


def test_what_is_no_type(read, cells):
    table = cells("image", "a b")
    assert read(table.assign(marks=table["x"], type=None)).types == ()
    assert read(table.assign(type=table["image"]), group="type").types == ()
    assert read("id,type,x,y\na,unclassified,1,1\na,,2,2\n").types == (
        "unclassified",
        "unclassified*",
    )
