"""Subjects and their images, from nested columns, folders and the table of windows."""

import numpy as np
import pandas as pd
import pytest

import oddspot as odd

BOX = "0,100,0,100"
FIELDS = "P1,1 P1,2 P2,1 P2,2"
pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


def design(study):
    return " ".join(p.name if p.subject is None else f"{p.name}<{p.subject}" for p in study)


def boxes(columns, rows):
    table = pd.DataFrame([row.split(",") for row in rows.split()], columns=columns.split(","))
    return table.assign(x0=0, x1=100 + table.index, y0=0, y1=100)


@pytest.mark.parametrize(
    ("name", "expected", "counts"),
    [
        ("patient_and_fov.csv", "P1/1<P1 P1/2<P1 P1/3<P1 P2/1<P2 P2/2<P2 P2/3<P2", [12] * 6),
        ("slide_and_core.csv", "S1c1<S1 S1c2<S1 S1c3<S1 S2c1<S2 S2c2<S2 S2c3<S2", [20] * 6),
        ("plot_and_tree_id.csv", "north south east", [20] * 3),
        ("folder_small", "ctl1 ctl2 ko1", [30, 25, 6]),
        ("imagej_roi_labels.csv", "img0.tif img1.tif", [20, 20]),
    ],
)
def test_exports(read, faults, name, expected, counts):
    study = read(faults / name)
    assert (design(study), study.counts.tolist()) == (expected, counts)
    assert any("images of 2 subjects" in note for note in study.notes) == ("<" in expected)


@pytest.mark.parametrize(
    "columns",
    [
        "donor,ROI", "Mouse,Region", "animal,section", "animal,slice", "stand,quadrat", "site,plot",
        "patient_id,image", "slide_ID,fov", "Metadata_Well,Metadata_Site", "sample,replicate",
        "id,field", "plot,subplot", "patient_code,img", "Maus,ROI_label", "sample,sample_roi",
        "slide_ID_numeric,fov_index", "Sample Name,Annotation ID",
    ],
)  # fmt: skip
def test_numbers_that_restart_in_each_subject(read, cells, columns):
    table = cells(columns, FIELDS)
    assert design(read(table)) == "P1/1<P1 P1/2<P1 P2/1<P2 P2/2<P2"
    shuffled = read(table.sample(frac=1, random_state=0).iloc[:, ::-1])
    assert sorted(design(shuffled).split()) == design(read(table)).split()
    assert set(shuffled["P2/1"].xy[:, 0]) == set(table["x"][24:36])


@pytest.mark.parametrize(
    ("columns", "rows", "expected"),
    [
        ("patient,slide,fov", "P,a,1 P,a,2 P,b,1 Q,c,1", "a/1<P a/2<P b/1<P c/1<Q"),
        ("slide,patient,core", "T,P,A1 T,P,A2 T,Q,A3 U,R,B1", "A1<P A2<P A3<Q B1<R"),
        ("Sample Name,Slide ID", "a.im3,S b.im3,S c.im3,T", "a.im3<S b.im3<S c.im3<T"),
        ("site,patient", "Oslo,P Oslo,Q Rome,R", "P<P Q<Q R<R"),
        ("subject,image", "P,a Q,b", "P<P Q<Q"),
        ("image,fov", "a,1 b,2 c,1", "a b c"),
        ("sample,section", "a,1 b,2 c,1", "a b c"),
        ("image,case", "a,0 b,0 c,1", "a b c"),
        ("Image,ROI", "a,Polygon a,Ellipse b,Polygon", "a b"),
        ("image,region", "a,edge a,core b,edge", "a b"),
        ("image,site,group", "a,Oslo,p b,Oslo,q c,Rome,p", "a b c"),
        ("slide,core,group", "T,a,p T,b,q", "a b"),
        ("subject,image", "P,a P,b Q,c", "a<P b<P c<Q"),
        ("Image,TMA Core", "T,A-1 T,A-2", "A-1 A-2"),
        ("Image,TMA Core", "T,A-1 T,A-2 U,A-1", "T/A-1 T/A-2 U/A-1"),
        ("slide,core", "TMA1,a TMA1,b TMA2,c TMA2,d", "a b c d"),
        ("Image,TMA Core,Unique ID", "T,A-1,P T,A-2,Q T,A-3,P", "A-1<P A-2<Q A-3<P"),
        ("ImageNumber,Plate,Well", "1,p,A1 2,p,A1 3,q,A1", "1<p/A1 2<p/A1 3<q/A1"),
        ("patient,position", FIELDS, "P1/1<P1 P1/2<P1 P2/1<P2 P2/2<P2"),
        ("brain,section", "a,1 a,2 b,1", "a/1<a a/2<a b/1<b"),
        ("block,plot,treatment", "1,a,p 1,b,q 2,c,p 2,d,q", "a b c d"),
        ("image,section,group", "a,1,p b,2,p c,1,q", "a b c"),
        ("sample,biopsy_site", "a,liver b,liver c,lung", "a b c"),
    ],
)
def test_other_nestings(read, cells, columns, rows, expected):
    assert design(read(cells(columns, rows))) == expected


def test_numbers_of_points_never_name_patterns(read, cells):
    table = cells("patient,fov", FIELDS)
    for numbers in np.arange(48), np.arange(48) % 12, np.arange(48) % 12 * 9 // 10:
        assert len(read(table.assign(id=numbers, roi=numbers))) == 4
    with pytest.warns(odd.OddspotWarning, match="'vole' tells patterns apart"):
        assert len(read(cells("vole", "a b c d").assign(id=np.arange(48) % 12))) == 1


def test_individuals_may_be_the_points(read, cells):
    assert design(read(cells("plot", "a b").assign(individual=np.arange(24) % 12))) == "a b"


@pytest.mark.parametrize("columns", ["vole,fov", "patient,shot"])
def test_images_in_an_unknown_column_are_not_overlaid_silently(read, cells, columns):
    table = cells(columns, FIELDS, 40)
    with pytest.warns(odd.OddspotWarning, match="in blocks by '(vole|shot)'"):
        assert len(read(table)) == 2
    assert len(read(table.rename(columns={"vole": "kind of cluster", "shot": "type"}))) == 2


def test_nor_are_those_whose_rows_come_in_several_blocks(read, cells):
    wells = cells(
        "Row,Column,Field", " ".join(f"{r},{c},{f}" for r in "12" for c in "12" for f in "12"), 30
    )
    with pytest.warns(odd.OddspotWarning, match="in blocks by 'Row', 'Column'"):
        read(wells)
    assert len(read(wells, id=["Row", "Column", "Field"], subject=["Row", "Column"])) == 8
    by_type = pd.concat([cells("patient,shot", FIELDS, 30).assign(type=kind) for kind in "TB"])
    by_type["x"] = np.random.default_rng(1).uniform(0, 100, len(by_type))
    with pytest.warns(odd.OddspotWarning, match="in blocks by 'shot'"):
        read(by_type)


@pytest.mark.parametrize(
    ("column", "settled", "subjects"),
    [
        ("experiment", {"subject": ["experiment", "mouse"]}, 3),
        ("Cage no", {"subject": "mouse"}, 2),
    ],
)
def test_namesakes_are_not_pooled_silently(read, cells, column, settled, subjects):
    table = cells(f"{column},mouse,image", "1,m1,a 2,m1,b 1,m2,c 1,m2,d")
    with pytest.warns(odd.OddspotWarning, match=f"differ in '{column}' are pooled, in 'm1'\\."):
        read(table)
    assert len(set(read(table, **settled).subjects)) == subjects
    assert design(read(table[table["image"] != "b"])) == "a<m1 c<m2 d<m2"


@pytest.mark.parametrize(
    ("column", "settled"), [("timepoint", {"where": "timepoint=1"}), ("Day", {"flatten": "time"})]
)
def test_other_times_are_not_pooled_silently(read, cells, column, settled):
    table = cells(f"{column},mouse,image", "1,m1,a 2,m1,b 1,m2,c 1,m2,d NA,m2,e")
    study = read(table)
    with pytest.warns(odd.OddspotWarning, match=f"differ in '{column}' are pooled, in 'm1'\\."):
        odd.summarize(list(study.crop()))
    assert "are pooled, in 'm1'" in odd.inspect_study(study).warnings[0]
    for quiet in read(table, **settled), study[1:]:
        odd.summarize(quiet)  # a warning would be an error
        assert len(set(quiet.subjects)) == 2
    assert design(read(table[table["image"] != "b"])) == "a<m1 c<m2 d<m2 e<m2"


def test_times_that_a_joined_sheet_brings_are_not_pooled_silently(read, cells):
    study = read(cells("mouse,image", "m1,a m1,b m2,c m2,d"))
    visits = pd.DataFrame({"image": list("abcd"), "visit": [1, 2, 1, 1]})
    with pytest.warns(odd.OddspotWarning, match="differ in 'visit' are pooled, in 'm1'\\."):
        odd.summarize(study.join(visits))


@pytest.mark.parametrize("null", [list, odd.ReferenceRange, odd.models.Poisson.fit])
def test_the_times_of_a_reference_are_not_pooled_silently(read, cells, null):
    rows = " ".join(f"1,m{k},a{k}" for k in range(22))
    study = read(cells("visit,mouse,image", f"{rows} 2,m1,b"))
    with pytest.warns(odd.OddspotWarning) as caught:
        odd.envelope_test(study[:1], null(study[1:]), rng=0)
    assert any("'visit' are pooled, in 'm1'" in str(warning.message) for warning in caught)


def test_images_of_another_time_are_left_out_and_not_empty(read, cells):
    table = cells("visit,mouse,image", "1,m1,a 2,m1,b 1,m2,c 2,m3,d 1,m2,e")
    assert design(read(table, where="visit=1")) == "a<m1 c<m2 e<m2"


def test_images_whose_subject_is_missing_are_not_pooled_silently(read, cells):
    with pytest.warns(odd.OddspotWarning, match="2 images of 'NA' are pooled"):
        read(cells("patient,image", "P,a NA,b NA,c"))
    assert design(read(cells("patient,image", "P,a P,b NA,c"))) == "a<P b<P c<NA"


def test_blocks_that_lie_apart_or_are_mixed_are_no_images(read, cells):
    table = cells("patient,position", FIELDS, 40)
    assert design(read(table.assign(position=np.arange(160) % 2))) == "P1 P2"
    table["x"] = table["x"] / 2 + 50 * (table["position"] == "2")
    assert design(read(table)) == "P1 P2"


def test_an_unknown_column_that_holds_images_is_pointed_out(read, cells):
    study = read(cells("vole,image", "v,a v,b w,c x,d y,e"))
    assert any("If 'vole' tells whom" in note for note in study.notes)


def test_a_folder_a_subject(read, cells, tmp_path):
    for name in "P/fov1", "P/fov2", "Q/fov1":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        cells("type", "T").to_csv(tmp_path / f"{name}.csv", index=False)
    with pytest.warns(odd.OddspotWarning, match="subject='folder'"):
        read(str(tmp_path / "*/*.csv"))
    study = read(str(tmp_path / "*/*.csv"), subject="folder")
    assert design(study) == "P/fov1<P P/fov2<P Q/fov1<Q"


def test_a_slide_in_millimetres_does_not_pass_for_a_field(read, cells):
    table = cells("fov", "1 2").rename(columns={"x": "x_FOV_px", "y": "y_FOV_px"})
    table[["x_slide_mm", "y_slide_mm"]] = table[["x_FOV_px", "y_FOV_px"]] / 1000 + 7
    assert read(table)[0].xy[:, 0].tolist() == table["x_FOV_px"][:12].tolist()


def test_an_explicit_id_has_no_subjects_and_warns(read, cells):
    table = cells("patient,fov", FIELDS)
    with pytest.warns(odd.OddspotWarning, match="differ in 'fov' are laid over"):
        assert design(read(table, id="patient")) == "P1 P2"
    with pytest.warns(odd.OddspotWarning, match="share their 'patient'"):
        assert design(read(table, id=["patient", "fov"])) == "P1/1 P1/2 P2/1 P2/2"
    assert design(read(table, id=["patient", "fov"], subject="")) == "P1/1 P1/2 P2/1 P2/2"
    assert design(read(table, id="fov", subject="patient")) == design(read(table))


def test_columns_of_unusual_names(read, cells):
    table = cells("vole,shot,batch", "v,1,b v,2,b w,1,c")
    study = read(table, id="shot", subject="vole", strata="batch")
    assert design(study) == "v/1<v v/2<v w/1<w"
    assert [pattern.stratum for pattern in study] == ["b", "b", "c"]


def test_where_picks_images_and_leaves_no_empty_ones(read, cells):
    table = cells("mouse,region", "a,CA1 a,CA3 b,CA1 b,CA3")
    assert read(table, where="region=CA3").counts.tolist() == [12, 12]


@pytest.mark.parametrize(
    ("images", "listed", "where", "widths"),
    [
        (FIELDS, ("patient,image", FIELDS), "patient=P2", [102, 103]),
        (FIELDS, ("patient,image", FIELDS), "image=2", [101, 103]),
        (FIELDS, ("patient", "P1 P2"), "image=2", [100, 101]),
        ("P1,a P1,b P2,c P2,d", ("image", "a b c d"), "patient=P2", [102, 103]),
    ],
)
def test_where_picks_windows_with_their_images(read, cells, images, listed, where, widths):
    study = read(cells("patient,image", images), boxes(*listed), where=where)
    assert [p.window.bounds[2] for p in study] == widths and study.counts.all()


def test_a_subject_in_two_groups_may_be_an_id_that_recurs(read, cells):
    table = cells("mouse,image,group", "1,a,wt 1,b,wt 1,c,ko")
    with pytest.warns(odd.OddspotWarning, match=r"more than one group: 1 \(wt, ko\).*subject="):
        assert read(table).groups == ("wt", "wt", "ko")
    assert design(read(table, subject=["group", "mouse"])) == "a<wt/1 b<wt/1 c<ko/1"


@pytest.mark.parametrize(
    ("options", "message"),
    [({"subject": "vole"}, "column 'vole' for subject"), ({"strata": "day"}, "'day' for strata")],
)
def test_a_column_that_is_nowhere(read, cells, options, message):
    with pytest.raises(ValueError, match=message):
        read(cells("image", "a b"), **options)


def test_a_blank_label_gives_its_row(read, cells):
    table = cells("patient,fov", FIELDS)
    table.loc[13, "patient"] = None
    with pytest.raises(ValueError, match="position 13, column 'patient': the id is empty"):
        read(table)


def test_the_design_may_come_with_the_windows(read, cells):
    table, windows = (
        cells("image", "a b c"),
        boxes("image,donor,arm,pair", "a,P,p,1 b,P,p,1 c,Q,q,2"),
    )
    study = read(table, windows, strata="pair")
    assert (design(study), study.groups) == ("a<P b<P c<Q", ("p", "p", "q"))
    assert [pattern.stratum for pattern in study] == ["1", "1", "2"]
    assert design(read(table, windows, id="image", subject="pair")) == "a<1 b<1 c<2"
    with pytest.raises(ValueError, match=r"'b' has 'Q' as its 'donor'.* but 'P'"):
        read(cells("image,donor", "a,P b,Q c,Q"), windows)


@pytest.mark.parametrize(
    ("columns", "rows", "widths"),
    [
        ("patient,fov", FIELDS, [100, 101, 102, 103]),
        ("patient", "P1 P2", [100, 100, 101, 101]),
        ("fov", "1 2", [100, 101, 100, 101]),
    ],
)
def test_windows_may_go_by_any_of_the_columns(read, cells, columns, rows, widths):
    study = read(cells("patient,fov", FIELDS), boxes(columns, rows))
    assert [pattern.window.bounds[2] for pattern in study] == widths


def test_folders(read, cells, tmp_path):
    def folder(columns, **files):
        (home := tmp_path / columns).mkdir()
        for name, rows in files.items():
            cells(columns, rows).to_csv(home / f"{name}.csv", index=False)
        return design(read(home))

    assert folder("donor", a="P", b="P", c="Q") == "a<P b<P c<Q"
    assert folder("slide,ImageNumber", a="1,1", b="1,1") == "a b"
    assert folder("fov", a="1 2", b="1") == "a/1<a a/2<a b/1<b"
    assert folder("patient,fov", a="P,1 P,2", b="Q,1") == "P/1<P P/2<P Q/1<Q"


def test_fields_of_one_slide_never_get_all_of_it(read, cells):
    table = cells("sample,fov", FIELDS, 40)
    table["x"] += 100 * (table["fov"] == "2")
    with pytest.warns(odd.OddspotWarning, match="its own extent"):
        assert all(9000 < pattern.window.area < 11_000 for pattern in read(table, None))
    with pytest.warns(odd.OddspotWarning) as caught:
        read(table, "0,200,0,100")
    assert "each has the whole window" in str(caught[0].message)
    whole = read(table.assign(type=table["fov"]), boxes("sample", "P1 P2").assign(x1=200))
    assert design(whole) == "P1 P2"
    assert whole[1].xy.tolist() == table[["x", "y"]][80:].to_numpy().tolist()
    assert whole[1].marks.tolist() == ["1"] * 40 + ["2"] * 40
    assert len(read(table, "0,200,0,100", id="sample")) == 2
    census = table[:80].drop(columns="sample").rename(columns={"fov": "quadrat"})
    assert len(read(census, "0,200,0,100")) == 1


def test_cosmx_gives_local_coordinates_unless_the_windows_are_on_the_slide(read, faults):
    table = pd.read_csv(faults / "fov_global.csv")
    assert read(faults / "fov_global.csv")["1"].xy[0].tolist() == [43.4, 53.3]
    low = table.groupby("fov").min() // 100 * 100
    x0, y0 = low["CenterX_global_px"], low["CenterY_global_px"]
    windows = pd.DataFrame({"x0": x0, "x1": x0 + 100, "y0": y0, "y1": y0 + 100})
    assert read(table, windows)["1"].xy[0].tolist() == [143.4, 153.3]
    assert read(table, "hull", id="")[0].xy[0].tolist() == [143.4, 153.3]


@pytest.mark.parametrize("rows", ["a,P,p,1,T b,P,p,1,B c,Q,q,2,T", "a,P,p,1,T b,Q,q,1,B"])
def test_a_frame_reads_back_as_it_was(read, cells, rows):
    study = read(
        cells("image,vole,arm,pair,class", rows), id="image", subject="vole", strata="pair"
    )
    frame, roles = study.to_frame(), ["id", "subject", "group", "stratum", "x", "y", "type"]
    assert list(frame) == [*roles, "image", "vole", "arm", "pair", "class"]
    pd.testing.assert_frame_equal(read(frame).to_frame()[list(frame)], frame)


@pytest.mark.parametrize(("name", "sizes"), [("crc", (140, 35, 11)), ("diabetes", (120, 12, 16))])
def test_the_cohorts_need_only_their_windows(read, shared_data, name, sizes):
    folder = shared_data / "cohorts"
    study = read(folder / f"{name}.csv.gz", folder / f"{name}-windows.csv")
    assert (len(study), len(set(study.subjects)), len(study.types)) == sizes


@pytest.mark.parametrize("column", ["group", "stratum"])
@pytest.mark.parametrize("windows", [BOX, boxes("image", "a b c")])
def test_choosing_a_group_or_stratum_leaves_the_others_out(read, cells, column, windows):
    study = read(cells(f"image,{column}", "a,u b,v c,u"), windows, where=f"{column}=u")
    assert design(study) == "a c"
    assert f"Kept the images where {column!r} is 'u'. That left out 1 image: b." in study.notes
