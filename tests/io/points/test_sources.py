"""AnnData, GeoJSON and GeoParquet as sources of points."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import shapely

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


@pytest.fixture
def table(cells):
    return cells("patient,library_id,condition,cell_type", "P,a,p,T P,a,p,B P,b,p,T Q,c,q,B")


@pytest.fixture
def adata(table):
    anndata = pytest.importorskip("anndata")
    obs = table.drop(columns=["x", "y"]).astype("category").rename(index=str)
    spatial = table[["x", "y"]].to_numpy()
    return anndata.AnnData(np.ones((len(obs), 3)), obs=obs, obsm={"spatial": spatial})


def test_anndata_is_read_without_its_matrix(read, adata, table, tmp_path):
    import h5py

    adata.write_h5ad(path := tmp_path / "cells.h5ad")
    with h5py.File(path, "r+") as file:
        file["X"].attrs["encoding-type"] = "unreadable"
    expected = read(table).to_frame()
    assert set(expected["subject"]) == {"P", "Q"} and set(expected["type"]) == {"T", "B"}
    for source in adata, path, tmp_path:
        pd.testing.assert_frame_equal(read(source).to_frame(), expected)
    assert read(adata[adata.obs["patient"] == "Q"]).counts.tolist() == [12]


def test_anndata_that_will_not_do(read, adata, tmp_path, monkeypatch):
    adata.obsm["spatial"] = np.column_stack([adata.obsm["spatial"], np.arange(len(adata))])
    with pytest.raises(ValueError, match="third dimension"):
        read(adata)
    assert len(read(adata, flatten="z")) == 3
    adata.obsm["X_umap"] = adata.obsm.pop("spatial")
    with pytest.raises(ValueError, match=r"no obsm\['spatial'\].*X_umap"):
        read(adata)
    adata.write_h5ad(path := tmp_path / "cells.h5ad")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="cannot be read as AnnData"):
        read(path)
    monkeypatch.setitem(sys.modules, "anndata.io", None)
    with pytest.raises(ImportError, match="pip install 'anndata"):
        read(path)


def features(path, *pairs, **more):
    items = [{"geometry": shape.__geo_interface__, "properties": own} for shape, own in pairs]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items, **more}))
    return path


def test_geojson(read, faults, tmp_path):
    assert read(faults / "points.geojson")[0].xy[:, 1].tolist() == [0, 1, 4, 2, 2]
    path = features(
        tmp_path / "qupath.json",
        (shapely.box(0, 0, 99, 99), {"objectType": "annotation"}),
        (shapely.box(0, 0, 2, 4), {"objectType": "cell", "classification": {"name": "T"}}),
        (shapely.MultiPoint([(5, 6), (7, 8)]), {"classification": {"name": "B"}}),
    )
    [pattern] = read(path)
    assert (pattern.xy.tolist(), list(pattern.marks)) == ([[1, 2], [5, 6], [7, 8]], ["T", "B", "B"])
    with pytest.raises(ValueError, match=r"no points and no cells.*--windows"):
        read(features(path, (shapely.box(0, 0, 2, 4), {})))


def test_geojson_in_degrees(read, tmp_path):
    site = [(shapely.Point(10.01, 60.01), {}), (shapely.Point(10.02, 60.03), {})]
    with pytest.warns(odd.OddspotWarning, match="look like degrees"):
        read(features(tmp_path / "a.geojson", *site))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    with pytest.raises(ValueError, match="degrees"):
        read(features(tmp_path / "a.geojson", *site, crs=crs))


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet_goes_by_its_primary_column(read, tmp_path, encoding):
    import geopandas

    points = geopandas.GeoSeries(shapely.points([[1, 2], [3, 4]]), crs=32633)
    frame = geopandas.GeoDataFrame({"geometry": points.translate(9), "nucleus": points})
    frame = frame.set_geometry("nucleus")
    frame.to_parquet(path := tmp_path / "a.parquet", geometry_encoding=encoding)
    for source in frame, path:
        assert read(source)[0].xy.tolist() == [[1, 2], [3, 4]]
    outline = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 5, 6)], crs=32633)
    outline.to_parquet(tmp_path / "w.parquet", geometry_encoding=encoding)
    assert odd.read_patterns(path, windows=tmp_path / "w.parquet")[0].window.area == 30
    compound = frame.set_crs("EPSG:4326+5773", allow_override=True)
    compound.to_parquet(path, geometry_encoding=encoding)
    for source in compound, path:
        with pytest.raises(ValueError, match="degrees"):
            read(source)
