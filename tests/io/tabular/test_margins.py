"""What stands above and below a table: headers, footers and summaries."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import oddspot as odd

pytestmark = pytest.mark.filterwarnings("error::oddspot.OddspotWarning")

FAULTS = Path(__file__).parents[2] / "data" / "faults"
BODY = "s1,1.5,20\ns2,2.5,31\ns3,0.5,17\ns4,4.5,26\n"


def read(text, **options):
    return odd.read_table(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        (FAULTS / "first_row_nd.csv").read_text(),
        "id,a,a\ns0,low,high\n" + BODY,
        "id,a,b,\ns0,weak,weak,redo\n" + BODY.replace("\n", ",\n"),
        "a,b,c\nND,BDL,ND\n1,2,3\n4,5,6\n7,8,8\n",
    ],
)
def test_a_first_row_of_words_is_not_lost_in_the_header(text):
    with pytest.raises(ValueError, match=r"line 2, column 'a.*' is not a number"):
        read(text)


def test_nor_does_it_replace_the_header_after_a_gap():
    with pytest.raises(ValueError, match="line 3, column 'a': 'low'"):
        read("id,a,b\n\ns0,low,high\n" + BODY)


@pytest.mark.parametrize(
    "head",
    [
        "id,a,b\n,-,-\n",
        "id,a,b\n,mmol/L,years\n",
        "id,a,b\nID,A,Breadth\nID,A,Br.\n,(1/s),()\n",
        ",Size,Size\n,a,b\nid,,\n",
    ],
)
def test_further_header_rows(head):
    table = read(head + BODY)
    assert (table.index.name, list(table.columns), len(table)) == ("id", ["a", "b"], 4)


def test_trackmate():
    table = odd.read_table(FAULTS / "trackmate.csv", id="LABEL")
    assert list(table.index) == [f"ID{spot}" for spot in range(20)]
    assert table.loc["ID0", ["POSITION_X", "POSITION_Y"]].tolist() == [14.67, 87.03]


def test_settings_below_points():
    study = odd.read_patterns(FAULTS / "footer.txt", windows="0,100,0,100")
    assert [len(pattern.xy) for pattern in study] == [14]
    assert [n.facts["count"] for n in study.notes if getattr(n, "kind", "") == "footer"] == [2]


@pytest.mark.parametrize(
    "footer",
    [
        "\nExported by the plate reader\n",
        ",,\nExported by the plate reader,,\n",
        "\nPixel size,0.5\nOperator,Lab 4",
        ",,\nPixel size,0.5,\n",
        "# gain 2, offset 4, binning 1, done\n",
        "Gain:,2,\n",
        "\n" + "Some setting = 0.25\n" * 40,
    ],
)
def test_footers(footer):
    table = read("id,a,b\n" + BODY + footer)
    assert list(table.index) == ["s1", "s2", "s3", "s4"]
    assert table.attrs["notes"][0].kind == "footer"


def test_samples_are_no_footer():
    assert list(read("id,a,b\n" + BODY + "\ns5,2,\ns6,,\n").index[-2:]) == ["s5", "s6"]
    assert read("id,a,b\nAnn,1,7\nEve,2,3\nIda,4,4\n\nMax,2,\n").index[-1] == "Max"
    assert read('id,a,b\ns1,1,x\ns2,2,y\ns3,3,"z\n\nsee: this"\n')["b"].iloc[-1] == "z\n\nsee: this"
    with pytest.raises(ValueError, match="line 7 has 2 cells"):
        read("id,a,b\n" + BODY + "\ns5,2\n")


@pytest.mark.parametrize("name", ["summary_rows.csv", "summary_moyenne.csv"])
def test_summaries_are_refused(name):
    with pytest.raises(ValueError, match=r"line 10: the row '(SD|Moyenne)' seems to sum up"):
        odd.read_table(FAULTS / name)


def measured(rows=15):
    values = np.random.default_rng(0).normal(50, 10, (rows, 4))
    return pd.DataFrame(values, [f"s{row}" for row in range(rows)], list("abcd"))


@pytest.mark.parametrize(
    "statistics", ["sum", "mean", "std", "sem", "var", "median", "min max", "count mean"]
)
@pytest.mark.parametrize("form", ["text", "parquet"])
def test_the_numbers_give_a_summary_away(statistics, form):
    summary = measured().agg(statistics.split())
    summary.index = ["Yhteensä", "Keskiarvo"][: len(summary)]
    table = pd.concat([measured(), summary]).round(2)
    with pytest.raises(ValueError, match="seems to sum up"):
        odd.read_table(
            io.BytesIO(table.to_csv().encode() if form == "text" else table.to_parquet())
        )


def test_a_mean_among_names_that_form_no_series_warns():
    rows = "id,a,b\nAda,10.5,31\nBo,52.5,8\nCy,31.5,77\nDi,80.5,52\nEd,4.1,21\n"
    with pytest.warns(odd.OddspotWarning, match="'Keskiarvo' seems to sum up"):
        read(rows + "Keskiarvo,35.82,37.8\n")
    assert len(read(rows + "Flo,35.1,37\n")) == 6


def test_summaries_without_a_label_or_by_group():
    table = measured()
    with pytest.raises(ValueError, match="line 17: the row seems to sum up"):
        read(pd.concat([table, table.agg(["mean"])]).round(2).to_csv(index=False))
    parts = [part for half in (table[:8], table[8:]) for part in (half, half.agg(["mean"]))]
    with pytest.raises(ValueError, match="the row 'mean' seems to sum up"):
        read(pd.concat(parts).round(2).to_csv(), id="")


def test_samples_are_seldom_taken_for_summaries():
    """Coarse values and correlated columns match by chance, and the last label is suspect."""
    rng, refused = np.random.default_rng(1), 0
    for trial in range(100):
        rows = rng.integers(4, 30)
        values = rng.poisson([0.3, 2, 20][trial % 3], (rows, 1 + trial % 4))
        if trial % 2:
            values = (rng.normal(size=(rows, 1)) * np.arange(1, 7)).round(2)
        with warnings.catch_warnings(action="ignore"):
            try:
                odd.read_table(pd.DataFrame(values, [*range(rows - 1), "blank"]))
            except ValueError:
                refused += 1
    assert refused <= 3  # at a rate of 0.5%, more come once in 600 runs
