"""What is known of each image, and choosing by it."""

import io

import numpy as np
import pandas as pd
import pytest

BOX, WIDE = "0,100,0,100", "0,500,0,500"
pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


def test_columns_that_are_constant_within_each_image_are_metadata(read, cells):
    table = cells(
        "patient,fov,age,dose,code,sex", "07,1,61,0.5,007,F 07,2,61,0.5,007,F 8,1,NA,2,9,"
    )
    table["area"], table["rare"] = np.arange(36), np.arange(36) == 5
    text = table.to_csv(index=False, sep=";", decimal=",").replace(";0.5;", ";0,5;")
    for source in table, io.StringIO(text):
        study = read(source)
        assert set(study.metadata) == {"subject", "patient", "fov", "age", "dose", "code", "sex"}
        known = {"subject": "07", "patient": "07", "fov": "1", "age": 61, "dose": 0.5}
        assert study[0].metadata == known | {"code": "007", "sex": "F"}
        assert study[2].metadata["age"] is study[2].metadata["sex"] is None


def test_a_slip_that_keeps_a_column_out_of_the_metadata_is_shown(read, cells):
    table = cells("image,sex", " ".join(f"i{k},{'FM'[k % 2]}" for k in range(8)))
    table["zone"], table["rare"] = np.arange(len(table)) % 2, np.arange(len(table)) == 5
    assert "sex" in read(table).metadata
    table.loc[5, "sex"] = "f"
    with pytest.warns(UserWarning, match="'sex'.* has 'f', but .* same image has 'F'") as caught:
        assert "sex" not in read(table).metadata
    assert len(caught) == 1


def test_a_column_that_varies_in_one_file_describes_points_in_all(read, cells, tmp_path, warned):
    cells("zone,age", "in,5 in,5").to_csv(tmp_path / "a.csv", index=False)
    cells("zone,age", "in,7 out,7").sort_values("x").to_csv(tmp_path / "b.csv", index=False)
    assert read(tmp_path).metadata.to_dict("list") == {"age": [5, 7]}
    assert read(tmp_path, where="age=7").names == ("b",)
    study, text = warned(tmp_path, BOX, where="zone=out")
    assert study.counts.tolist() == [0, 12] and "is 'out' in a, so each is an empty" in text
    cells("age", "9").to_csv(tmp_path / "c.csv", index=False)
    with pytest.raises(ValueError, match=r"c\.csv has no column 'zone'"):
        read(tmp_path, where="zone=out")


def test_a_column_called_group_that_is_not_the_group(read, cells):
    [first, _] = read(cells("image,group,arm", "a,u,p b,v,q"), group="arm")
    assert (first.group, first.metadata["group column"]) == ("p", "u")


@pytest.mark.parametrize("home", ["points", "windows", "sheet"])
def test_where_on_a_subject_leaves_the_others_out(read, said, studies, home):
    table = pd.read_csv(studies / "where_sex.csv")
    people = table[["patient", "sex"]].drop_duplicates()
    boxes = (people if home == "windows" else people[["patient"]]).assign(
        x0=0, x1=500, y0=0, y1=500
    )
    points = table if home == "points" else table.drop(columns="sex")
    study = read(points, boxes, where="sex=F", metadata=people if home == "sheet" else None)
    assert study.groups == ("control",) * 9 + ("case",) * 3 and study.counts.all()
    assert "left out 12 images: P10, P11, P12, P16" in said(study)
    with pytest.raises(ValueError, match=r"No point has 'f'.*'F', 'M'"):
        read(points, boxes, where="sex=f", metadata=people if home == "sheet" else None)


@pytest.mark.parametrize("blank", ["", "NA"])
@pytest.mark.parametrize("rows", ["few", "all but the first"])
def test_a_column_of_the_subject_may_be_blank_in_some_rows(
    read, said, studies, tmp_path, blank, rows
):
    table = pd.read_csv(studies / "where_sex.csv")
    whole = read(table, WIDE, where="sex=F")
    gaps = table.index % 7 == 0 if rows == "few" else table["patient"].duplicated()
    table.loc[gaps, "sex"] = blank
    study = read(table, WIDE, where="sex=F")
    assert study.to_frame().equals(whole.to_frame()) and "'sex' is blank in some" in said(study)
    for name, own in table.groupby("patient"):
        own.to_csv(tmp_path / f"{name}.csv", index=False)
    assert read(tmp_path, WIDE).where(sex="F").names == whole.names
    with pytest.raises(ValueError, match="'sex' is blank in some rows"):
        read(tmp_path, WIDE, where="sex=F")


def test_blanks_beside_a_flag_a_remark_or_a_type_are_not_filled(read, cells, warned):
    table = cells("image,qc,remark,type", "a,ok,big,T b,ok,odd,B")
    table.loc[table.index % 12 == 3, ["qc", "type"]] = ""
    table.loc[table.index % 12 != 5, "remark"] = ""
    assert read(table, where="qc=ok").counts.tolist() == [11, 11]
    assert read(table, where="type=T").counts.tolist() == [11, 0]
    assert warned(table, BOX, where="remark=big")[0].counts.tolist() == [1, 0]


def test_where_names_subjects_and_takes_numbers_as_numbers(read, said, cells):
    table = cells("patient,image,stage,ok", "P,a,3.0,True P,b,3.0,True Q,c,2,True R,d,4,False")
    study = read(table, where={"stage": [3, 4], "ok": True})
    assert study.names == ("a", "b") and "left out 2 subjects: Q, R." in said(study)
    with pytest.raises(ValueError, match=r"a column 'age' for where.*'stage'"):
        read(table, where="age=3")


def test_where_takes_the_numbers_that_the_metadata_shows(read, cells):
    text = cells("image", "a b").assign(dose=[0.5] * 12 + [2] * 12).to_csv(sep=";", decimal=",")
    assert read(io.StringIO(text)).where(dose=0.5).names == ("a",)
    assert read(io.StringIO(text), where={"dose": 0.5}).names == ("a",)


def test_a_type_may_be_known_of_the_image(read, cells):
    assert read(cells("patient,type", "P,lung Q,skin R,lung"), where="type=lung").names == (
        "P",
        "R",
    )


def test_a_group_that_is_stated_once_is_enough_to_choose_by(read, cells):
    table = cells("patient,image,group", "P,a,u P,b, Q,c,v Q,d,")
    table.loc[1:11, "group"] = ""
    study = read(table, where="group=u")
    assert (study.names, study.counts.tolist()) == (("a", "b"), [12, 12])


def test_an_empty_image_goes_with_its_subject(cells, warned):
    table = cells("patient,image,sex", "P,a,F Q,c,M")
    boxes = pd.DataFrame({"patient": list("PPQQ"), "image": list("abcd"), "x0": 0, "x1": 100})
    table = pd.concat([table, cells("patient,image,sex", "P,e,F")])
    boxes = pd.concat([boxes, boxes[:1].assign(image="e")]).assign(y0=0, y1=100)
    study, _ = warned(table, boxes, where="sex=F")
    assert (study.names, study.counts.tolist()) == (("a", "b", "e"), [12, 0, 12])


def test_points_of_a_region_fill_only_a_part_of_the_window(read, studies, warned):
    table = pd.read_csv(studies / "compartment.csv.gz")
    study, text = warned(table, WIDE, where="compartment=Tumor")
    assert len(study) == 12 and "35% to 61%" in text and "still the whole image" in text
    own = table.groupby("patient").first().assign(x0=0, y0=0, y1=500)
    own = own.assign(x1=np.where(own["group"] == "case", 180, 300))[["x0", "x1", "y0", "y1"]]
    assert read(table, own, where="compartment=Tumor").counts.tolist() == study.counts.tolist()
    nests = (table["x"] // 125 + table["y"] // 125) % 2
    assert "fill only a part" in warned(table.assign(nest=nests), WIDE, where="nest=1")[1]
    for share in 2, 10:
        assert len(read(table.assign(ok=table.index % share), WIDE, where="ok=1")) == 12


@pytest.mark.parametrize("word", ["NA", "n/a", "NaN", "#N/A", "null"])
def test_a_missing_group_is_no_group(read, studies, warned, word):
    text = (studies / "na_group.csv").read_text().replace(",NA,", f",{word},")
    study, warning = warned(io.StringIO(text), WIDE)
    assert study.groups == ("control",) * 5 + ("case",) * 5 + (None,) * 3
    assert "no group, although others do: P11, P12, P13" in warning
    assert study.where(group=word).groups == (word,) * 3
    assert read(io.StringIO(text), WIDE, where=f"group={word}").groups == (word,) * 3


def test_a_subject_may_be_in_two_groups(studies, warned):
    table = pd.read_csv(studies / "paired.csv.gz")
    study, text = warned(table.assign(timepoint=table["group"]), WIDE)
    assert (study.subjects[:5], study.groups[1:3]) == (("P1",) * 4 + ("P2",), ("pre", "post"))
    assert "8 subjects have images in more than one group" in text and "are pooled" not in text


def test_the_design_may_come_from_the_sheet(read, cells):
    table = cells("patient,image", "7,a 7,b 8,c")
    sheet = pd.DataFrame({"no": ["007", "008"], "arm": ["p", "q"], "lab": [1, 2], "age": [61, 4.5]})
    study = read(table, metadata=sheet, strata="lab")
    assert [(p.subject, p.group, p.stratum, p.metadata["age"]) for p in study][1:] == [
        ("7", "p", "1", 61),
        ("8", "q", "2", 4.5),
    ]
    assert read(table, metadata=sheet, group="lab").groups == ("1", "1", "2")
    partly = table.assign(arm=np.where(table["patient"] == "7", "NA", "q"))
    assert read(partly, metadata=sheet).groups == ("p", "p", "q")
    images = pd.DataFrame({"file": list("abc"), "again": list("bca"), "vole": list("vvw")})
    study = read(table.drop(columns="patient"), metadata=images, on="again", subject="vole")
    assert study.subjects == ("w", "v", "v")


def test_a_sheet_is_checked_against_the_strata_of_the_points(read, cells):
    table, sheet = cells("image,stratum", "a,1 b,2"), pd.DataFrame({"image": list("ab"), "age": 5})
    assert set(read(table, metadata=sheet).metadata) == {"image", "stratum", "age"}
    with pytest.raises(ValueError, match=r"contradicts .* 'b', 'stratum' is '1'"):
        read(table, metadata=sheet.assign(stratum=1))


def test_tables_that_disagree_say_so(cells, warned):
    boxes = pd.DataFrame({"image": ["a"], "age": [7], "dose": [1.0], "x0": 0, "x1": 100, "y0": 0})
    study, text = warned(cells("image,age,dose", "a,5,1.0"), boxes.assign(y1=100))
    assert study[0].metadata["age"] == 5 and "'5' as its 'age'" in text and "dose" not in text


def test_the_columns_of_a_hyperframe_choose_its_rows(read, test_data):
    study = read(test_data / "user-files/hyperframe.rds", None, where="group=patient")
    assert study.names == ("s03", "s04")
