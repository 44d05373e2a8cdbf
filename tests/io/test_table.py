import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import oddspot as odd
from oddspot.wording.arguments import named_as

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


def read(text, **options):
    return odd.read_table(io.StringIO(text), **options)


def test_types_ids_and_missing_cells():
    table = read("Sample ID,n,site\n007,1,NA\n7,NA,\nNA,,EU\n")
    assert list(table.index) == ["007", "7", "NA"]
    np.testing.assert_array_equal(table["n"], [1.0, np.nan, np.nan])
    assert table["n"].dtype == float
    assert table["site"].fillna("missing").tolist() == ["NA", "missing", "EU"]
    assert "named by 'Sample ID'" in table.attrs["notes"][-1]


def test_row_numbers_are_no_feature():
    assert list(read(",id,u\n0,a,1\n1,b,2\n").columns) == ["u"]
    assert list(read(",u\n0,1\n1,2\n").columns) == ["u"]
    assert list(read(",u\n0.5,1\n1.5,2\n").columns) == ["column 1", "u"]


def test_choosing_columns():
    text = "id,tag,chromosome,note\n1,a,1,?\n2,b,2,3\n3,c,X,4\n"
    table = read(text, id="TAG", drop=["note", "id"], categorical="chromosome")
    assert table.to_dict() == {"chromosome": {"a": "1", "b": "2", "c": "X"}}
    assert list(read("id,u\n5,1\n5,2\n", id="").columns) == ["id", "u"]


def test_a_data_frame_is_checked_like_a_file():
    frame = pd.DataFrame({"id": [12345678901.0, 2], "u": [1, 2], "ok": [True, False]})
    assert odd.read_table(frame).loc["12345678901"].tolist() == [1.0, "true"]
    with pytest.raises(ValueError, match="position 2, column 'u': '3 or 4'"):
        odd.read_table(pd.DataFrame({"u": [1, 2.5, "3 or 4"]}))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("u,v\n1,1\n2,2\n<0.1,3\n", {}, "line 4, column 'u': '<0.1'.*--categorical"),
        ("u,v\n1,1\n2,#DIV/0!\n", {}, "line 3, column 'v'"),
        ("u,v\n1,1\n2,-Inf\n", {}, "infinite"),
        ("id,u\na,1\nb,2\na,3\n", {}, "line 4.*'a' is also on line 2"),
        ("cell_id,sample_id,u\na,p,1\nb,q,2\n", {}, "could be id.*--id"),
        ("u,v\n1,1\n", {"drop": "w"}, "no column 'w'.*--drop"),
        ("id,u\na,1\n", {"drop": "u"}, "no column left"),
        ("u,v\n", {}, "no rows"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("12%", "7%"), "amounts"),
        (("5 kg", ""), "amounts"),
        (("(0.5)", "1.5-"), "amounts"),
        (("１２", "３．５"), "amounts"),
        (("2024-03-01", "1.3.2024"), "dates"),
        (("north", "North"), "kept apart"),
        (("", ""), "no values"),
    ],
)
def test_doubtful_columns_warn(cells, message):
    with pytest.warns(odd.OddspotWarning, match=message):
        read("u,w,v\n1,1,{}\n2,2,{}\n".format(*cells))


def test_a_measurement_that_is_mostly_undetected_warns():
    cells = [0.5, 1.5, 2.5, 0.7, 0.9, *["ND"] * 9]
    with pytest.warns(odd.OddspotWarning, match="most cells are 'ND'"):
        read("u,v\n" + "".join(f"{row},{cell}\n" for row, cell in enumerate(cells)))


def test_another_column_shows_what_sets_off_thousands():
    table = odd.read_table(Path(__file__).parents[1] / "data" / "faults" / "thousands.csv")
    assert table["count"].tolist() == [1200, 950, 22000]


def test_spellings_that_depend_on_the_program_are_one_category():
    table = read("u,ok,site\n1,TRUE,a b\n5,True,a\xa0b\n2,FALSE,a b\n")
    assert (table["ok"].tolist(), set(table["site"])) == (["true", "true", "false"], {"a b"})


@pytest.mark.parametrize("container", [pd.Index, pd.Series, np.array])
def test_columns_can_be_named_in_any_sequence(container):
    frame = pd.DataFrame({"a": [1.5, 2], "b": [3, 4], "c": [5, 6], "d": [7, 8], "e": [9, 1]})
    table = odd.read_table(frame, drop=container(["a", "b"]), categorical=container(["c", "d"]))
    assert table.iloc[0].to_dict() == {"c": "5", "d": "7", "e": 9}


def test_the_fix_for_dates_is_spelled_for_whoever_reads_it():
    frame = pd.DataFrame({"when": ["2024-01-31", "2024-02-01"], "mass": [1.5, 2]})
    with pytest.warns(odd.OddspotWarning, match=r"with drop= \(--drop\)\.$"):
        odd.read_table(frame)
    with named_as({"n_jobs": "--jobs"}), pytest.warns(odd.OddspotWarning, match=r"with --drop\.$"):
        odd.read_table(frame)


def test_a_column_of_a_frame_can_be_named_by_its_number():
    assert list(odd.read_table(pd.DataFrame(np.eye(3)), drop=0)) == ["1", "2"]
