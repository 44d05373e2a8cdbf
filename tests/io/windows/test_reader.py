import json

import pandas as pd
import pytest
import shapely

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

POINTS = pd.DataFrame({"id": ["007", "b"], "x": [1.0, 1.5], "y": [1.0, 0.5]})
SMALL = shapely.box(0, 0, 2, 2)
HOLED = (shapely.box(0, 0, 4, 4) - shapely.box(2, 2, 3, 3)) | shapely.box(5, 0, 6, 1)


def areas(windows, **options):
    return [p.window.area for p in odd.read_patterns(POINTS, windows=windows, **options)]


def geojson(*features):
    return json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
                for shape, properties in features
            ],
        }
    )


@pytest.fixture
def file(tmp_path):
    def write(text, name="windows", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def test_one_for_all(file):
    for windows in (HOLED, odd.Window(HOLED), HOLED.wkt, "0, 4, 0, 4", "-2,2,0,4", (0, 8, 0, 2)):
        assert areas(windows) == [16, 16]
    parts = [(part, None) for part in HOLED.geoms]
    for text in (
        HOLED.wkt,
        "\n".join(part.wkt for part in HOLED.geoms),
        shapely.to_geojson(HOLED),
        geojson(*parts, (shapely.Point(9, 9), {})),
        "xmin,xmax,ymin,ymax\n0,4,0,4\n",
    ):
        assert areas(file(text)) == areas(file(text, encoding="utf-16")) == [16, 16]
    assert areas(HOLED, pixel_size=2) == [64, 64]


def test_one_each(file, tmp_path):
    import geopandas

    file(SMALL.wkt, "007.wkt")
    file(shapely.to_geojson(HOLED), "b.geojson")
    frame = geopandas.GeoDataFrame({"name": ["b", "007"]}, geometry=[HOLED, SMALL])
    for windows in (tmp_path, {"007": "0,2,0,2", "b": HOLED}, frame):
        assert areas(windows) == [4, 16]
    for text in (
        f'id,wkt\n007,"{SMALL.wkt}"\nb,"{HOLED.wkt}"\n',
        f"id;wkt\n007;{SMALL.wkt}\nb;{HOLED.wkt}\n",
        frame.to_json(),
        geojson((SMALL, {"image": "007"}), *((part, {"image": "b"}) for part in HOLED.geoms)),
    ):
        assert areas(file(text)) == [4, 16]


def test_a_listed_pattern_without_points_is_empty(file):
    table = file("id,group,x0,x1,y0,y1\n007,p,0,2,0,2\nnone,q,0,3,0,3\nb,q,0,2,0,2\n")
    with pytest.warns(odd.OddspotWarning, match="taken as empty: none"):
        study = odd.read_patterns(POINTS, windows=table)
    assert study.names == ("007", "none", "b")
    assert (study.groups, study.counts.tolist()) == (("p", "q", "q"), [1, 0, 1])


def test_groups_must_agree(file):
    table = file("id,group,x0,x1,y0,y1\n007,p,0,2,0,2\nb,q,0,2,0,2\n")
    with pytest.raises(ValueError, match=r"'007' is in group 'q'.*but in 'p'"):
        odd.read_patterns(POINTS.assign(group="q"), windows=table)


def test_annotations_of_several_classes_are_not_joined_silently(file):
    features = [
        (part, {"objectType": "annotation", "classification": {"name": name}})
        for part, name in zip(HOLED.geoms, ["Tissue", "Fold"], strict=True)
    ]
    with pytest.warns(odd.OddspotWarning, match="Tissue, Fold"):
        assert areas(file(geojson(*features))) == [16, 16]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x0,x1,y0,y1\n7,0,2,0,2\nb,0,2,0,2\n", "no window for '007'; it has '7'"),
        ("id,x0,x1,y0,y1\nb,0,2,0,2\nb,0,2,0,2\n", "line 3.*also on line 2"),
        ("id,x0,x1,y0,y1\n007,0,2,0,2\nb,2,0,0,2\n", "line 3.*upper limit of x"),
        ("x0,x1,y0,y1\n0,2,0,2\n0,3,0,3\n", "no column that names"),
        ("id,x0,x1\nb,0,2\n", "y0, y1"),
        (f"id;wkt\n007;{SMALL.wkt}\nb;POLYGON\n", "line 3, column 'wkt'"),
        ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", "Self-intersection"),
        ("POLYGON ((0 0, 2 2", "not valid WKT"),
        ('{"type": "Polygon"\n]', "line 2, column 1"),
        ('{"a": 1}', "not GeoJSON"),
        (geojson((SMALL, {"objectType": "cell"})), "no annotation"),
        (geojson((SMALL, {"image": "p.tif"}), (HOLED, {"image": "q.tif"})), "no window for"),
    ],
)
def test_bad_files(file, text, message):
    with pytest.raises(ValueError, match=message):
        areas(file(text))


@pytest.mark.parametrize("windows", ["0,2,0", "0,0,2,2", "0,2,5,0,2", 4])
def test_bad_flags(windows):
    with pytest.raises(ValueError, match=r"--windows.*x0,x1,y0,y1"):
        areas(windows)
