"""Types from several columns and from markers, and the columns that are kept."""

import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest

WIDE = "0,500,0,500"
pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")


RULES = {"CTL": "CD3+ CD8+", "helper": "CD3+ CD8-", "other": "CD3-"}


@pytest.mark.parametrize("name", ["phenoptr_markers.txt", "halo_markers.csv"])
def test_markers_serve_as_types(read, said, studies, name):
    warnings.filterwarnings("ignore", "Duplicated points")  # two of HALO's boxes share a centre
    plain = read(studies / name, "extent")
    assert plain.types == () and "positive or negative for CD3, CD8, PD1" in said(plain)
    for marker, count in ("CD3", 30), ("CD8", 12), ("PD1", 10):
        for pattern in read(studies / name, "extent", marks={"it": f"{marker}+"}):
            assert Counter(pattern.marks) == {"it": count, "unclassified": 60 - count}
    study = read(studies / name, "extent", marks=RULES)
    assert Counter(study[1].marks) == {"CTL": 12, "helper": 18, "other": 30}
    assert "more than one rule" not in said(study)


def test_a_cell_that_meets_two_rules_takes_the_first(read, said, studies, warned):
    path = studies / "phenoptr_markers.txt"
    study = read(path, "extent", marks={"CTL": "CD8+", "T": "CD3+"})
    assert Counter(study[0].marks) == {"CTL": 12, "T": 18, "unclassified": 30}
    assert "24 points met more than one rule" in said(study)
    assert "No point got the type 'CTL'" in warned(path, marks={"T": "CD3+", "CTL": "CD8+"})[1]


@pytest.mark.parametrize(
    "columns",
    [
        {"Classification": ["CD3: CD8", "CD3", ""]},
        {"Class": ["CD3+: CD8+", "CD3+: CD8-", "CD3-: CD8+"]},
        {"Phenotype": ["CD3+CD8+", "CD3+ CD8-", "CD3-CD8+"]},
        {"Phenotype-CD3": ["CD3+", "CD3+", "Other"], "Phenotype-CD8": ["CD8+", "Other", "Other"]},
        {"Phenotype-A": ["CD3+", "CD3+", "CK+"], "Phenotype-B": ["CD8+", "CD4+", "Other"]},
        {"CD3": [True, True, False], "CD8_positive": ["pos", "neg", "pos"]},
        {"CD3.Positive": [1.0, 1.0, 0.0], "CD8+": ["+", "-", "-"], "CD8-": [0, 1, 1]},
        {
            "CD3 Positive Classification": [1, 1, 0],
            "CD3+": [1, 1, 0],
            "CD8+": [1, 0, 0],
            "CD8": 2.5,
        },
    ],
)
def test_ways_to_call_a_marker(read, columns):
    table = pd.DataFrame({"x": [1, 2, 3], "y": [3, 1, 2], **columns})
    assert read(table, marks=RULES)[0].marks.tolist() == list(RULES)


@pytest.mark.parametrize("rule", ["PD-L1+ HLA-DR-", "pdl1+,HLA-DR−", "HLA-DR- / PD-L1+"])
def test_a_hyphen_is_no_sign_and_a_gap_no_negative(read, rule):
    table = pd.DataFrame({"x": [1, 2, 3], "y": 1, "PD-L1": 1, "HLA-DR": [0, 1, None]})
    assert read(table, marks={"a": rule})[0].marks.tolist() == ["a", "unclassified", "unclassified"]


def test_a_class_need_not_occur_in_every_file(read, cells, tmp_path):
    cells("Class", "CD3 CD3:CD8").to_csv(tmp_path / "a.csv", index=False)
    cells("Class", "CD3 CK").to_csv(tmp_path / "b.csv", index=False)
    assert [set(p.marks) for p in read(tmp_path, marks=RULES)] == [
        {"CTL", "helper"},
        {"helper", "other"},
    ]
    with pytest.raises(ValueError, match=r"no marker 'CD4'.*'CD3', 'CD8', 'CK'"):
        read(tmp_path, marks={"T": "CD3+ CD4-"})


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("CD3", "with a sign"),
        ("CD3+ CD8", "with a sign"),
        ("CD3+ CD3-", "once"),
        ("CD4+", "no marker 'CD4'"),
        ("Ki67+", "threshold"),
    ],
)
def test_bad_rules(read, cells, rule, message):
    with pytest.raises(ValueError, match=message):
        read(cells("CD3,Ki67", "1,0.2 0,3.1"), marks={"T": rule}, id="")


def test_several_columns_are_crossed(read, studies, cells):
    table = pd.read_csv(studies / "options.csv")
    study = read(table, WIDE, marks=["lineage", "state"], strata=["batch", "sex"])
    assert list(study.to_frame()["type"]) == list(table["lineage"] + "/" + table["state"])
    assert {p.stratum for p in study} == {"B1/F", "B1/M", "B2/F", "B2/M"}
    assert read(cells("a,b", "T,u T, ,"), marks=["a", "b"]).types == (
        "T/u",
        "T/unclassified",
        "unclassified",
    )


def test_measurements_are_no_types(read, studies):
    table = pd.read_csv(studies / "options.csv")
    table["area"], table["k"] = (100 * table["CD8_mean"]).round() + 20, table.index % 40
    for name in "CD8_mean", "area":
        with pytest.raises(ValueError, match=f"holds measurements.*columns='{name}'"):
            read(table, WIDE, marks=["lineage", name])
    assert len(read(table, WIDE, marks="k").types) == 40
    assert read(table.assign(k=1.1 + table["k"] % 2), WIDE, marks="k").types == ("1.1", "2.1")


def test_over_a_thousand_types_are_kept(read, said, cells):
    table = cells("image", "a b", 1100).assign(species=[f"s{n % 1001}" for n in range(2200)])
    study = read(table)
    assert len(study.types) == 1001 and "over 1,000 types" in said(study)
    assert read(table.assign(type="T")).types == ("T",)


def test_columns_follow_their_points(read, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "id;x;y;ok;PD-L1;part;type\na;1;1;1;0,5;Tumor;T\nb;2;2;1;NA;;T\na;3;3;0;1;u;T\na;4;4;1;2;NA;B"
    )
    study = read(path, where="ok=1", columns=["PD-L1", "part", "type"])
    columns = {name: values.tolist() for name, values in study["a"].columns.items()}
    assert columns == {"type": ["T", "B"], "PD-L1": [0.5, 2], "part": ["Tumor", None]}
    assert np.isnan(study["b"].columns["PD-L1"]).all()
    with pytest.raises(ValueError, match="no column 'CD8' for columns"):
        read(path, columns="CD8")
    with pytest.raises(ValueError, match="another of that name"):
        read(path, marks="part", columns="type")


@pytest.mark.parametrize("ids", [["007", "7"], ["1234567890123456789", "1234567890123456788"]])
def test_a_column_of_ids_stays_as_typed(read, ids):
    text = "x,y,barcode\n" + "".join(f"{k},{k},{id}\n" for k, id in enumerate(ids))
    assert read(text, columns="barcode")[0].columns["barcode"].tolist() == ids
