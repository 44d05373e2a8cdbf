"""What is known of each program's export."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

BOX, WIDE = "0,100,0,100", "0,500,0,500"
pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


@pytest.mark.parametrize(
    ("name", "column", "kept", "copies", "counts"),
    [
        ("halo_twice.csv", "Algorithm Name", "Multiplex v1", 60, [60, 60]),
        ("halo_twice_regions.csv", "Analysis Region", "Layer 1", 60, [60, 60]),
        ("halo_layers.csv", "Analysis Region", "Whole tissue", 73, [80, 80]),
    ],
)
def test_halo_lists_cells_anew_for_each_run_and_layer(
    read, studies, warned, name, column, kept, copies, counts
):
    table = pd.read_csv(studies / name)
    for source in studies / name, table.sample(frac=1, random_state=0):
        _, text = warned(source)
        assert f"analysed twice: they are listed under more than one {column!r}" in text
        assert f"{copies} points are exact copies" in text and f"where='{column}={kept}'" in text
    assert read(table, "extent", where=f"{column}={kept}").counts.tolist() == counts


def test_a_second_run_need_not_find_the_very_same_places(studies, warned):
    table = pd.read_csv(studies / "halo_twice.csv")
    table.loc[table["Algorithm Name"] == "Multiplex v2", "XMax"] += 1
    assert "analysed twice" in warned(table)[1]


def test_a_file_for_each_run(read, studies, tmp_path):
    table = pd.read_csv(studies / "halo_twice.csv")
    for run in range(3):
        table[60 * run : 60 * run + 60].to_csv(tmp_path / f"job{run}.csv", index=False)
    with pytest.raises(ValueError, match=r"job0.csv and .*job1.csv .* analysed twice"):
        read(tmp_path, "extent")
    assert read(tmp_path / "job[12].csv", "extent").counts.tolist() == [60, 60]


def test_layers_that_share_no_cell_are_parts_of_one_image(read, studies):
    table = pd.read_csv(studies / "halo_layers.csv").query("`Analysis Region` != 'Tumor'")
    by_side = table.sort_values(["Image Location", "XMin"])
    for rows, tumour in (by_side, by_side["XMin"] < 250), (table, table.index % 2 == 0):
        layers = rows.assign(**{"Analysis Region": np.where(tumour, "Tumor", "Stroma")})
        assert read(layers, "extent").counts.tolist() == [80, 80]


def test_mcmicro_has_a_file_for_each_mask(read, studies, tmp_path):
    with pytest.raises(ValueError, match=r"Choose one mask.*\*--unmicst_cell.csv"):
        read(studies / "mcmicro", "extent")
    assert read(studies / "mcmicro/*--unmicst_cell.csv", "extent").counts.tolist() == [40] * 3
    text = (studies / "mcmicro/core1--unmicst_cell.csv").read_text()
    for place, names in enumerate(
        [("unmicst-a_cellRing", "unmicst-a_cytoRing"), ("a--unmicst_cell", "a--mesmer_cell")]
    ):
        (folder := tmp_path / str(place)).mkdir()
        for name in names:
            (folder / f"{name}.csv").write_text(text)
        with pytest.raises(ValueError, match="tables of one image"):
            read(folder, "extent")


def test_the_slide_of_a_microarray_is_no_subject(read, said, studies):
    study = read(studies / "inform_tma.txt", "extent")
    assert study.subjects == (None,) * 12 and "12 cores counts as independent" in said(study)
    sheet = pd.DataFrame({"core": study.names, "patient": [f"P{n // 2}" for n in range(12)]})
    joined = read(studies / "inform_tma.txt", "extent", metadata=sheet)
    assert joined.subjects == tuple(sheet["patient"])


def test_fields_of_one_core_are_pooled_and_other_slides_are_subjects(read, studies):
    table = pd.read_csv(studies / "inform_tma.txt", sep="\t")
    assert read(table.filter(regex="^(?!TMA)"), "extent").subjects == (None,) * 12
    fields = read(table.assign(**{"TMA Column": "A"}), "extent")
    assert fields.subjects[2:4] == ("TMA1/1/1/A", "TMA1/1/2/A") and len(set(fields.subjects)) == 4
    table[["TMA Sector", "TMA Row", "TMA Column"]] = 0
    table["Sample Name"] = table["Sample Name"].str.replace(r"_Core\[", "_[", regex=True)
    assert set(read(table, "extent").subjects) == {"TMA1", "TMA2"}


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("mostly_zero.csv", [300, 300]),
        ("xenium_method.csv", [120]),
        ("xenium_method_samples.csv", [120, 120]),
        ("xenium_z_level.h5ad", [60]),
    ],
)
def test_xenium_measurements_name_no_images(read, said, studies, name, counts):
    study = read(studies / name, "extent")
    assert study.counts.tolist() == counts
    assert ("focal plane" in said(study)) == ("z_level" in name)


def test_a_rare_value_in_any_table_is_no_image(read, cells):
    table = cells("sample", "a b", 300).assign(flagged=0)
    table.loc[[40, 41, 170, 299, 420], "flagged"] = 1
    table.loc[np.linspace(0, 598, 200).astype(int)[::40], "flagged"] = 1
    assert read(table).counts.tolist() == [300, 300]


@pytest.mark.parametrize("name", ["xenium_selection.csv", "xenium_selections.csv"])
def test_xenium_selections_have_comments_with_commas(read, said, studies, name, tmp_path):
    text = (studies / name).read_text()
    (tmp_path / name).write_text(f"Slide 4,,\n,,\n{text}")
    assert read(studies / "xenium_cells.csv", tmp_path / name)[0].window.area == 120_000
    study = read(studies / "xenium_cells.csv", studies / name)
    assert study[0].window.area == 120_000 and "passed over 2 rows" in said(study)


@pytest.mark.parametrize("name", ["obsm_yx.h5ad", "obsm_zyx.h5ad"])
def test_coordinates_of_anndata_go_by_their_names(read, studies, name):
    assert read(studies / name, "0,1000,0,100")[0].xy.max(axis=0).round().tolist() == [985, 99]


def test_other_orders_of_anndata_coordinates(read, studies):
    import anndata

    data = anndata.read_h5ad(studies / "obsm_zyx.h5ad")
    frame = data.obsm["spatial"]
    for names in ["Z", "center_y", "center_x"], ["centroid-0", "centroid-1", "centroid-2"]:
        data.obsm["spatial"] = frame.set_axis(names, axis=1)
        assert read(data, "extent")[0].xy.tolist() == frame[["x", "y"]].to_numpy().tolist()
    data.obsm["spatial"] = frame.assign(z=np.arange(30))
    with pytest.raises(ValueError, match="third dimension"):
        read(data, "extent")
    data.obsm["spatial"] = frame.to_numpy()
    with pytest.raises(ValueError, match="order z, y, x"):
        read(data, "extent", flatten="z")


@pytest.mark.filterwarnings("ignore::UserWarning:anndata")
def test_spatialdata_stores(read, studies, tmp_path):
    import anndata

    data = anndata.read_h5ad(studies / "xenium_z_level.h5ad")
    (store := tmp_path / "a.zarr").mkdir()
    (store / ".zgroup").write_text('{"zarr_format": 2}')
    data.write_zarr(store / "tables/table")
    data[:40].copy().write_zarr(tmp_path / "b.zarr")
    assert read(store, "extent")[0].xy.tolist() == data.obsm["spatial"].tolist()
    both = read(tmp_path, "extent")
    assert (both.names, both.counts.tolist()) == (("a", "b"), [60, 40])
    data[:30].copy().write_zarr(store / "tables/nuclei")
    with pytest.raises(ValueError, match=r"tables 'nuclei', 'table'.*--sheet"):
        read(store, "extent")
    assert len(read(store, "extent", sheet="nuclei")[0]) == 30


@pytest.mark.parametrize("name", ["qupath_mixed.geojson", "qupath_mixed.tsv"])
def test_qupath_spots_and_clicks_are_not_cells(read, said, studies, name):
    study = read(studies / name, "extent")
    assert (len(study[0]), study.types) == (30, ("Immune cells", "Tumor"))
    assert "left out 45 objects" in said(study)
    assert ("left out 5 objects" in said(study)) == name.endswith("geojson")
    assert len(read(studies / name, "extent", where="Object type=Detection")[0]) == 45


def test_detections_are_the_points_of_an_image_without_cells(read, studies):
    table = pd.read_csv(studies / "qupath_mixed.tsv", sep="\t")
    nuclei = table[:30].assign(**{"Image": "b", "Object type": "Detection"})
    assert read(pd.concat([table, nuclei]), "extent").counts.tolist() == [30, 30]
    assert len(read(table.drop(columns="Object type"), "extent")[0]) == 30


def test_an_outline_with_a_thousand_holes(read, studies):
    study = read(studies / "threshold_cells.csv", studies / "threshold.zip", pixel_size=1)
    assert study[0].window.area == 1_283_648


@pytest.fixture
def slide(cells):
    """Three cores side by side, with a cell of debris beyond them."""
    table = cells("core,type", "A,T B,U C,T", 30)
    table["x"] += 200 * (np.arange(90) // 30)
    return pd.concat([table, pd.DataFrame({"type": "T", "x": [900], "y": [5]})], ignore_index=True)


def outlines(path, **boxes):
    features = [
        {
            "geometry": shapely.box(x, 0, x + 100, 100).__geo_interface__,
            "properties": {"name": name},
        }
        for name, x in boxes.items()
    ]
    path.write_text(json.dumps({"features": features}))
    return path


def test_named_outlines_split_a_slide(slide, warned, tmp_path):
    import roifile

    starts = {"A": 0, "B": 200, "C": 400}
    table = pd.DataFrame({"name": list(starts), "x0": starts.values(), "y0": 0, "y1": 100})
    table = table.assign(x1=table["x0"] + 100, patient=["P", "P", "Q"])
    boxes = {name: shapely.box(x, 0, x + 100, 100) for name, x in starts.items()}
    rois = [roifile.ImagejRoi.frompoints(b.exterior.coords, name=n) for n, b in boxes.items()]
    roifile.roiwrite(tmp_path / "a.zip", rois)
    points = slide.drop(columns="core").assign(size=np.arange(91))
    for windows in outlines(tmp_path / "a.geojson", **starts), tmp_path / "a.zip", boxes, table:
        study, text = warned(points, windows, split="name", columns="size")
        assert (study.names, study.counts.tolist()) == (("A", "B", "C"), [30] * 3)
        assert "Left out 1 of 91 points" in text and study["B"].window.bounds == (200, 0, 300, 100)
        assert set(study["B"].marks) == {"U"} and study["B"].columns["size"][0] == 30
    assert study.subjects == ("P", "P", "Q")


def test_each_slide_has_its_own_outlines(read, slide, tmp_path):
    points = pd.concat([slide[:90].assign(slide="s1"), slide[:30].assign(slide="s2")])
    points = points.drop(columns="core")
    outlines(tmp_path / "s1.geojson", A=0, B=200, C=400), outlines(tmp_path / "s2.geojson", A=0)
    table = pd.DataFrame({"slide": ["s1"] * 3 + ["s2"], "name": list("ABCA"), "y0": 0, "y1": 100})
    table = table.assign(x0=[0, 200, 400, 0], x1=[100, 300, 500, 100])
    for windows in tmp_path, table:
        study = read(points, windows, split="name")
        assert study.names == ("s1/A", "s1/B", "s1/C", "s2/A") and not any(study.subjects)
    with pytest.raises(ValueError, match="which slide each outline"):
        read(points, tmp_path / "s1.geojson", split="name")


def test_outlines_that_cannot_split(read, slide, tmp_path):
    points, path = slide.drop(columns="core"), outlines(tmp_path / "a.geojson", A=0, B=50)
    for windows, split, message in [
        (path, "name", "'A' and 'B' overlap"),
        (path, "core", "have no 'core'.*'name'"),
        ("extent", "name", "needs named outlines"),
        (BOX, "name", "needs named outlines"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(points, windows, split=split)
