import numpy as np
import pandas as pd
import pytest

PATTERNS = "patterns cells.csv --windows 0,100,0,100 --seed 0 --json"
COMPARE = "compare cells.csv --windows 0,100,0,100 --n-permutations 99 --seed 0 --json"


@pytest.fixture
def cells(oddspot):
    rng = np.random.default_rng(0)
    (x, y), image = rng.random((2, 800)) * 100, np.arange(800) // 100
    columns = {"id": image, "group": np.where(image < 4, "control", "case"), "x": x, "y": y}
    columns |= {"type": rng.choice(["A", "B"], 800), "zone": np.where(x < 50, "l", "r"), "size": y}
    pd.DataFrame(columns).to_csv("cells.csv", index=False)


def test_patterns_takes_tiles_regions_marks_and_all_pairs(oddspot, cells):
    tiled = oddspot(f"{PATTERNS} --model scattered --within 20 --n-null 39").record["settings"]
    assert tiled["null"]["within"]["side"] == tiled["summaries"][0]["r_max"] == 20
    marked = oddspot(f"{PATTERNS} --mark-correlation size --radii 9 --n-null 39").record
    assert marked["n_rejected"] == 8 and marked["settings"]["summaries"][0]["r_max"] == 9
    pairs = oddspot(f"{PATTERNS} --all-types --within zone --n-null 99").record
    assert pairs["n_tested"] == 24 and pairs["settings"]["null"]["within"]["regions"] == ["l", "r"]
    ranged = oddspot(f"{PATTERNS} --reference control --within zone --types A --baseline labels")
    assert [row["region"] for row in ranged.record["results"]] == [*"llllrrrr"]


def test_compare_takes_regions_and_marks(oddspot, cells):
    record = oddspot(f"{COMPARE} --within zone --mark-correlation size").record
    assert [row["region"] for row in record["results"]] == ["l", "r"]
    assert "mark correlation of size" in record["methods"] and "'zone'" in record["methods"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--model scattered --within 0", "--within must be a finite number above 0"),
        ("--model scattered --within zone", "no outline"),
        ("--model poisson:1 --within 5", "--within needs one of these"),
        ("--model poisson --reference control --all-types", "--all-types needs --model"),
        ("--reference control --within 20 --n-null 99", "cannot honour --n-null"),
        ("--mark-correlation zone", "needs numbers"),
        ("--mark-correlation size --summary K", "each give the summary"),
        ("--mark-correlation size --model scattered", "--model random-labels"),
    ],
)
def test_what_cannot_be_done_is_named(oddspot, cells, flags, message):
    assert message in oddspot(f"{PATTERNS} {flags}").error
