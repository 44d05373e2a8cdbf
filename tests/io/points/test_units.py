"""Scaling, and the unit of length."""

import numpy as np
import pandas as pd
import pytest

BOX, WIDE = "0,100,0,100", "0,500,0,500"
pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


@pytest.mark.parametrize("column", ["um_per_px", "pixel_size", "size"])
def test_each_image_has_its_own_scale(read, studies, column):
    table = pd.read_csv(studies / "mixed_pixels.csv")
    sheet = table.groupby("sample")["um_per_px"].first().rename("size").reset_index()
    boxes = studies / "mixed_pixels_windows.csv"
    study = read(table, boxes, scale=column, metadata=sheet)
    expected = table[["x_local_px", "y_local_px"]].mul(table["um_per_px"], axis=0)
    np.testing.assert_allclose(study.to_frame()[["x", "y"]], expected)
    np.testing.assert_allclose([p.window.area for p in study], 500**2, rtol=1e-3)
    assert study.length_unit == ("µm" if column == "um_per_px" else None)


def test_pixels_of_several_sizes_are_not_mixed_silently(studies, warned):
    study, text = warned(studies / "mixed_pixels.csv")
    assert study.length_unit == "px" and "scale='um_per_px'" in text


@pytest.mark.parametrize("windows", [BOX, "extent", "hull"])
@pytest.mark.parametrize("scale", [0.5, "0.5"])
def test_one_scale_for_all(read, cells, windows, scale):
    table = cells("image", "a b", 30)
    before, after = read(table, windows), read(table, windows, scale=scale, length_unit="mm")
    np.testing.assert_allclose(after[1].xy, before[1].xy / 2)
    assert after[1].window.area == pytest.approx(before[1].window.area / 4)
    assert (before.length_unit, after.length_unit) == (None, "mm")


def test_pixel_size_scales_the_windows_first(read, cells):
    study = read(cells("image", "a"), "0,50,0,50", pixel_size=2, scale=3)
    assert study[0].window.bounds == (0, 0, 300, 300)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Centroid X µm,Centroid Y µm", "µm"),
        ("X (microns),Y (microns)", "µm"),
        ("x [mm],y [mm]", "mm"),
        ("x_m,y_m", "m"),
        ("CenterX_local_px,CenterY_local_px", "px"),
        ("Cell X Position,Cell Y Position,Nucleus Area (square microns)", "µm"),
        ("Cell X Position,Cell Y Position,Nucleus Area (pixels)", "px"),
        ("x_centroid,y_centroid,transcript_counts", "µm"),
        ("center_x,center_y,EntityID", "µm"),
        ("pxl_col_in_fullres,pxl_row_in_fullres", "px"),
        ("x,y,transcript_counts", None),
        ("x_centroid,y_centroid", None),
        ("XM,YM", None),
        ("Location_Center_X,Location_Center_Y", "px"),
        ("X_centroid,Y_centroid,CellID,MajorAxisLength", "px"),
        ("XMin,XMax,YMin,YMax,Algorithm Name", None),
        ("x_centroid,y_centroid,segmentation_method", None),
        ("Cell X Position,Cell Y Position,Area (pixels),Distance to edge (microns)", None),
        ("X (0.1 mm),Y (0.1 mm)", None),
        ("X (?m),Y (?m)", None),
        ("Centroid.X..m,Centroid.Y..m,Object.type", None),
        ("centroid_x_mm,centroid_y_mm,object_type", None),
    ],
)
def test_the_unit_of_an_export(read, header, unit):
    table = pd.DataFrame({name: [1] for name in header.split(",")})
    assert read(table).length_unit == unit


@pytest.mark.parametrize(("units", "unit"), [("um um", "µm"), ("um mm", None)])
def test_imaris_states_the_unit_in_each_row(read, units, unit):
    table = pd.DataFrame({"Position X": [1, 2], "Position Y": 1, "Unit": units.split()})
    assert read(table).length_unit == unit


def test_a_pixel_size_gives_no_unit_to_what_is_not_in_pixels(read, cells):
    table = cells("image,um_per_px", "a,0.5").rename(columns={"x": "x_um", "y": "y_um"})
    assert read(table, scale="um_per_px").length_unit is None


def test_naming_a_unit_converts_nothing(cells, warned):
    table = cells("image", "a").rename(columns={"x": "x_px", "y": "y_px"})
    assert "different units (px, µm)" in warned(table, BOX, length_unit="um")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": 0}, "above 0"),
        ({"scale": "mpp"}, "'b' has 'NA' as its 'mpp'"),
        ({"scale": "px_per_um"}, "inverse"),
        ({"scale": "x"}, "varies within an image"),
        ({"scale": "size"}, "a column 'size' for scale"),
        ({"length_unit": 0.5}, "must name a unit"),
    ],
)
def test_bad_scales(read, cells, options, message):
    with pytest.raises(ValueError, match=message):
        read(cells("image,mpp,px_per_um", "a,0.5,2 b,NA,2"), **options)
